using Microsoft.Extensions.Logging;

namespace LiveServer.Hosting.Sessions;

/// <summary>Why a session ended.</summary>
internal enum SessionEnd
{
    /// <summary>The client sent a close frame.</summary>
    ClientClosed,

    /// <summary>The connection broke, or the client missed its pong deadline.</summary>
    ConnectionLost,

    /// <summary>The client missed the send deadline.</summary>
    ClientNotReading,

    /// <summary>The client sent a message over the size limit.</summary>
    MessageTooLarge,

    /// <summary>The agent failed fatally, or too often.</summary>
    AgentFailed,

    /// <summary>The application is shutting down.</summary>
    ServerStopping,
}

/// <summary>What the socket's side and the agent's side of one session share. Safe for concurrent use.</summary>
internal sealed class SessionState(string id, LiveServerOptions options, TimeProvider time, ILogger logger) : IDisposable
{
    private readonly TaskCompletionSource<SessionEnd> _end = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly CancellationTokenSource _stopping = new();

    public string Id => id;

    public LiveServerOptions Options => options;

    public TimeProvider Time => time;

    public ILogger Logger => logger;

    /// <summary>What is waiting to be sent to the client.</summary>
    public PartQueue Outbox { get; } = new(options.Queues);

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

    public ValueTask ReportAsync(ProcessorException failure, CancellationToken cancellationToken) =>
        Outbox.WriteAsync(StateParts.Error(failure.Code, failure.Message, failure.Fatal), cancellationToken);

    public void Dispose() => _stopping.Dispose();
}
