using System.Diagnostics.CodeAnalysis;
using LiveServer.Protocol.Resume;

namespace LiveServer.Client;

/// <summary>
/// The sending half of a session that can be resumed: what the server has not acknowledged goes again on the next socket.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore whose wait handle is never used holds no resource.")]
internal sealed class ResumingSender(Connection first, TimeProvider time)
{
    private const long MaxUnacknowledgedBytes = 32 * 1024 * 1024;

    private readonly SemaphoreSlim _lock = new(1);
    private ReplayBuffer _unacknowledged = new(MaxUnacknowledgedBytes, time);
    private Connection? _connection = first;
    private TaskCompletionSource _reconnected = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private LiveConnectionException? _failure;

    // A server that does not know resume must see no numbers. One that does counts the first messages itself.
    private volatile bool _isGreeted;

    public ConfigMemory Configs { get; } = new();

    public void OnGreeted(bool isGreeted) => _isGreeted = isGreeted;

    public void Acknowledge(long received) => _unacknowledged.Acknowledge(received);

    /// <summary>Sends a part, or keeps it while there is no connection. It waits for one when too much has been kept.</summary>
    public async Task SendAsync(ProcessorPart part, CancellationToken cancellationToken)
    {
        while (true)
        {
            Task reconnected;
            await _lock.WaitAsync(cancellationToken);
            try
            {
                if (_failure is not null)
                {
                    throw new LiveConnectionException(_failure.Message, _failure);
                }

                if (_connection is not null || !_unacknowledged.IsBackedUp)
                {
                    await WriteAsync(part, Number(part), cancellationToken);
                    return;
                }

                reconnected = _reconnected.Task;
            }
            finally
            {
                _lock.Release();
            }

            await reconnected.WaitAsync(cancellationToken);
        }
    }

    public Task SendAcknowledgementAsync(Receipts receipts) =>
        LockedAsync(() => WriteAsync(ResumeMessages.Acknowledgement(receipts.Last), sequence: null, CancellationToken.None));

    /// <summary>Whether the server's count allows it to be given all that it lacks.</summary>
    public bool CanContinue(SessionGreeting greeting) => !greeting.Resumed || _unacknowledged.CanContinueAfter(greeting.Received);

    /// <summary>Sends what the session lacks on its new socket. A new session gets the config again first.</summary>
    public Task ContinueAsync(Connection connection, SessionGreeting greeting) => LockedAsync(async () =>
    {
        _unacknowledged.DropStale();
        if (!greeting.Resumed)
        {
            var kept = _unacknowledged.After(0);
            var configs = Configs.TakeBefore(kept.Count > 0 ? kept[0].Sequence : long.MaxValue);
            _unacknowledged = new(MaxUnacknowledgedBytes, time);
            configs.Concat(kept.Select(message => message.Part)).ToList().ForEach(again => Number(again));
        }

        _unacknowledged.Acknowledge(greeting.Received);
        _connection = connection;
        foreach (var message in _unacknowledged.After(0))
        {
            await WriteAsync(message.Part, message.Sequence, CancellationToken.None);
        }

        Wake();
    });

    /// <summary>Makes every send fail from now on.</summary>
    public Task FailAsync(LiveConnectionException failure) => LockedAsync(() =>
    {
        _failure ??= failure;
        Wake();
        return Task.CompletedTask;
    });

    private long Number(ProcessorPart part)
    {
        var message = _unacknowledged.Add(part);
        Configs.SeeSent(message);
        return message.Sequence;
    }

    private async Task WriteAsync(ProcessorPart part, long? sequence, CancellationToken cancellationToken)
    {
        try
        {
            await (_connection?.SendAsync(part, _isGreeted ? sequence : null, cancellationToken) ?? Task.CompletedTask);
        }
        catch (LiveConnectionException)
        {
            // The receiving half sees the same loss, and mends or reports it.
            _connection = null;
        }
    }

    private void Wake()
    {
        _reconnected.SetResult();
        _reconnected = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }

    private async Task LockedAsync(Func<Task> work)
    {
        await _lock.WaitAsync();
        try
        {
            await work();
        }
        finally
        {
            _lock.Release();
        }
    }
}
