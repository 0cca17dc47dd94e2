using System.Diagnostics.CodeAnalysis;
using Microsoft.Extensions.Logging;

namespace LiveServer.Hosting.Sessions;

/// <summary>What the socket's side and the agent's side of one session share. Safe for concurrent use.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A token source with no timer and no link holds no resource.")]
internal sealed class SessionState(string id, LiveServerOptions options, TimeProvider time, ILogger logger, SessionMetrics metrics)
{
    private readonly TaskCompletionSource<SessionEnd> _end = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly CancellationTokenSource _stopping = new();

    public string Id => id;

    public LiveServerOptions Options => options;

    public TimeProvider Time => time;

    public ILogger Logger => logger;

    public TurnWatch Turns { get; } = new(time, metrics);

    /// <summary>What is waiting to be sent to the client.</summary>
    public PartQueue Outbox { get; } = new(options.Queues) { ReaderThread = ReaderThread.Writers };

    /// <summary>Completes with the first reason given to <see cref="End"/>.</summary>
    public Task<SessionEnd> Ended => _end.Task;

    /// <summary>Cancelled when the session winds down.</summary>
    public CancellationToken Stopping => _stopping.Token;

    public void End(SessionEnd reason) => _end.TrySetResult(reason);

    /// <summary>Cancels the session's work. What is in the outbox can still be sent.</summary>
    public async Task StopAsync()
    {
        await _stopping.CancelAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Outbox.Complete();
    }

    /// <summary>Queues the agent's output or an error.</summary>
    public ValueTask SendAsync(ProcessorPart part, CancellationToken cancellationToken)
    {
        Turns.SeeOutput(part);
        return Outbox.WriteAsync(part, cancellationToken);
    }

    public ValueTask ReportAsync(ProcessorException failure, CancellationToken cancellationToken) =>
        SendAsync(StateParts.Error(failure.Code, failure.Message, failure.Fatal), cancellationToken);

    /// <summary>Queues a signal of the host's own, unless even the reserve is full: the send deadline is running then.</summary>
    public bool TrySignal(ProcessorPart signal)
    {
        try
        {
            return Outbox.TryWrite(signal);
        }
        catch (OperationCanceledException)
        {
            // The session has just ended.
            return false;
        }
    }
}
