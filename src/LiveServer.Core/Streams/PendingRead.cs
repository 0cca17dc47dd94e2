using System.Diagnostics;
using System.Threading.Tasks.Sources;

namespace LiveServer;

/// <summary>What became of an attempt to read.</summary>
internal enum ReadOutcome
{
    Taken,
    Waiting,
    Cancelled,
}

/// <summary>A read that waits for its queue's next part. A queue reuses one, so that waiting allocates nothing.</summary>
internal sealed class PendingRead(PartQueue queue, WakePolicy policy) : IValueTaskSource<ProcessorPart?>, IThreadPoolWorkItem
{
    private ManualResetValueTaskSourceCore<ProcessorPart?> _result;
    private CancellationTokenRegistration _onCancel;

    public CancellationToken Token { get; private set; }

    /// <summary>Another read that waits too, as a successor's does while a cancelled reader winds down.</summary>
    public PendingRead? Next { get; set; }

    public ValueTask<ProcessorPart?> Begin(CancellationToken cancellationToken)
    {
        _result.Reset();
        Token = cancellationToken;
        _onCancel = cancellationToken.UnsafeRegister(static queue => ((PartQueue)queue!).WakeReaders(), queue);
        return new(this, _result.Version);
    }

    public void Wake(bool mayRunInLine)
    {
        if (mayRunInLine && Stopwatch.GetTimestamp() is var now && policy.RunsInLine(now))
        {
            Run(now);
        }
        else
        {
            ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
        }
    }

    void IThreadPoolWorkItem.Execute() => Run(Stopwatch.GetTimestamp());

    ValueTaskSourceStatus IValueTaskSource<ProcessorPart?>.GetStatus(short token) => _result.GetStatus(token);

    void IValueTaskSource<ProcessorPart?>.OnCompleted(
        Action<object?> continuation,
        object? state,
        short token,
        ValueTaskSourceOnCompletedFlags flags) => _result.OnCompleted(continuation, state, token, flags);

    ProcessorPart? IValueTaskSource<ProcessorPart?>.GetResult(short token)
    {
        _onCancel.Unregister();
        var part = _result.GetResult(token);
        _result.Reset();
        queue.Reuse(this);
        return part;
    }

    // The part is taken only now, so that an interruption that came meanwhile has discarded it.
    private void Run(long now)
    {
        switch (queue.TakeOrWait(this, out var part))
        {
            case ReadOutcome.Taken:
                _result.SetResult(part);
                policy.Record(now);
                break;
            case ReadOutcome.Cancelled:
                _result.SetException(new OperationCanceledException(Token));
                break;
        }
    }
}
