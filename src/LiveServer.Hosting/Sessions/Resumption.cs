using System.Diagnostics.CodeAnalysis;
using LiveServer.Protocol.Resume;

namespace LiveServer.Hosting.Sessions;

/// <summary>The numbers and the unacknowledged output of a session that can be resumed. They outlive its sockets.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore whose wait handle is never used holds no resource.")]
internal sealed class Resumption(SessionState session, ResumeToken token, bool isRebuilt)
{
    // Wakes the sender, which puts the latest number in its place.
    private static readonly ProcessorPart AcknowledgementDue = StateParts.Create(Metadata.Of("ack", 0));

    private readonly ReplayBuffer _replay = new(session.Options.MaxReplayBytes, session.Time);
    private readonly Receipts _receipts = new();

    // The outbox has one reader, and a socket that is being replaced may still be it.
    private readonly SemaphoreSlim _reading = new(1);
    private int _acknowledgementQueued;
    private long _written;

    public ResumeToken Token => token;

    public ProcessorPart Acknowledgement => ResumeMessages.Acknowledgement(_receipts.Last);

    /// <summary>Where a client that gives no number is taken to be: it gets what no socket has been given.</summary>
    public long Written => Volatile.Read(ref _written);

    public ProcessorPart Greeting(bool resumed) =>
        new SessionGreeting(session.Id, token.Text, resumed, isRebuilt && !resumed, _receipts.Last).ToPart();

    public bool CanContinueAfter(long received) => _replay.CanContinueAfter(received);

    /// <summary>Takes the message if it is an acknowledgement.</summary>
    public bool TryAcknowledge(ProcessorPart? part)
    {
        var received = part is null ? null : ResumeMessages.AcknowledgedBy(part);
        if (received is not null)
        {
            _replay.Acknowledge(received.Value);
        }

        return received is not null;
    }

    public bool IsNew(long? sequence) => _receipts.IsNew(sequence);

    public void CountReceived(long? sequence, ProcessorPart? part)
    {
        if (_receipts.Count(sequence, part) && Interlocked.Exchange(ref _acknowledgementQueued, 1) == 0
            && !session.TrySignal(AcknowledgementDue))
        {
            _acknowledgementQueued = 0;
        }
    }

    /// <summary>What the client lacks, and then the outbox as it fills, until it is completed.</summary>
    public async Task SendAsync(long received, Func<ProcessorPart, long?, ValueTask> send, CancellationToken detached)
    {
        _replay.DropStale();
        List<Numbered> missed;
        await _reading.WaitAsync(detached);
        try
        {
            _replay.Acknowledge(received);
            missed = _replay.After(received);
        }
        finally
        {
            _reading.Release();
        }

        foreach (var message in missed)
        {
            detached.ThrowIfCancellationRequested();
            await WriteAsync(message);
        }

        missed.Clear();
        while (await TakeAsync(detached) is { } next)
        {
            await (next.Sequence == 0 ? send(Acknowledgement, null) : WriteAsync(next));
        }

        async ValueTask WriteAsync(Numbered message)
        {
            await send(message.Part, message.Sequence);
            Volatile.Write(ref _written, Math.Max(_written, message.Sequence));
        }
    }

    /// <summary>Keeps the agent going while there is no socket. Once too much is waiting, the agent waits too.</summary>
    public async Task CollectAsync(CancellationToken resumed)
    {
        do
        {
            if (_replay.IsBackedUp)
            {
                _replay.DropStale();
            }
        }
        while (!_replay.IsBackedUp && await TakeAsync(resumed) is not null);
    }

    /// <summary>Numbers the outbox's next part. A due acknowledgement has the number zero.</summary>
    private async ValueTask<Numbered?> TakeAsync(CancellationToken cancellationToken)
    {
        await _reading.WaitAsync(cancellationToken);
        try
        {
            var part = await session.Outbox.ReadAsync(cancellationToken);
            if (ReferenceEquals(part, AcknowledgementDue))
            {
                _acknowledgementQueued = 0;
                return default(Numbered);
            }

            return part is null ? null : _replay.Add(part);
        }
        finally
        {
            _reading.Release();
        }
    }
}
