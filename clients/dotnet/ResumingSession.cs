using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Net.WebSockets;
using LiveServer.Protocol.Resume;

namespace LiveServer.Client;

/// <summary>A session over one socket after another. The receiver notices a loss and mends it, so nothing runs in the background.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A token source with no timer and no link holds no resource.")]
internal sealed class ResumingSession(Uri address, Connection first, LiveClientOptions options) : IAsyncDisposable
{
    private static readonly TimeSpan FirstDelay = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan MaxDelay = TimeSpan.FromSeconds(2);

    private readonly CancellationTokenSource _disposed = new();
    private Receipts _receipts = new();
    private SessionGreeting? _session;
    private int _fruitlessAttempts;

    // What the receiver sends. It must not wait for that, since the server may be waiting for it to read.
    private Task _sending = Task.CompletedTask;

    public ResumingSender Sender { get; } = new(first, options.TimeProvider);

    public Connection Connection { get; private set; } = first;

    public string? SessionId => _session?.Id;

    public async ValueTask<ProcessorPart?> ReceiveAsync(CancellationToken cancellationToken)
    {
        try
        {
            while (true)
            {
                if (await ReceiveOrReconnectAsync(cancellationToken) is not { } part)
                {
                    await Sender.FailAsync(new("The server has closed the session."));
                    return null;
                }

                if (IsForCaller(part))
                {
                    Sender.Configs.SeeReceived(part);
                    return part;
                }
            }
        }
        catch (LiveConnectionException failure)
        {
            await Sender.FailAsync(failure);
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _disposed.CancelAsync();
        await Connection.DisposeAsync();
        await Sender.FailAsync(new("The session is closed."));
        await _sending;
    }

    private static bool MayPass(LiveConnectionException failure) =>
        failure.StatusCode is null or HttpStatusCode.TooManyRequests or >= HttpStatusCode.InternalServerError;

    private bool IsForCaller(ProcessorPart part)
    {
        if (Connection.Sequence is { } sequence && _session is not null)
        {
            var isNew = _receipts.IsNew(sequence);
            _fruitlessAttempts = 0;
            if (isNew && _receipts.Count(sequence, part) && _sending.IsCompleted)
            {
                _sending = Sender.SendAcknowledgementAsync(_receipts);
            }

            return isNew;
        }

        if (_session is null)
        {
            _session = SessionGreeting.From(part);
            Sender.OnGreeted(_session is not null);
            return _session is null;
        }

        var received = ResumeMessages.AcknowledgedBy(part);
        Sender.Acknowledge(received ?? 0);
        return received is null;
    }

    /// <summary>The next message, which is the greeting if a new session had to be started. Null after a close that is final.</summary>
    private async ValueTask<ProcessorPart?> ReceiveOrReconnectAsync(CancellationToken cancellationToken)
    {
        while (true)
        {
            try
            {
                var part = await Connection.ReceiveAsync(cancellationToken);
                if (part is not null || _session is null || Connection.CloseStatus != WebSocketCloseStatus.EndpointUnavailable)
                {
                    return part;
                }

                await Connection.DisposeAsync();
            }
            catch (LiveConnectionException) when (_session is not null && !_disposed.IsCancellationRequested)
            {
                Connection.Abort();
            }

            using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, _disposed.Token);
            try
            {
                if (await ReconnectAsync(either.Token) is { Resumed: false } fresh)
                {
                    return (fresh with { Token = "" }).ToPart();
                }
            }
            catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
            {
                return null;
            }
        }
    }

    private async Task<SessionGreeting> ReconnectAsync(CancellationToken cancellationToken)
    {
        var since = options.TimeProvider.GetTimestamp();
        await _sending;
        while (true)
        {
            if (_fruitlessAttempts++ > 0)
            {
                var ceiling = Math.Min(MaxDelay.Ticks, FirstDelay.Ticks * Math.Pow(2, _fruitlessAttempts - 2));
                var delay = TimeSpan.FromTicks((long)(ceiling * (1 - (Random.Shared.NextDouble() / 2))));
                await Task.Delay(delay, options.TimeProvider, cancellationToken);
            }

            try
            {
                return await AttemptAsync(cancellationToken);
            }
            catch (LiveConnectionException failure)
                when (MayPass(failure) && options.TimeProvider.GetElapsedTime(since) < options.ResumeTimeout)
            {
                Connection.Abort();
            }
        }
    }

    private async Task<SessionGreeting> AttemptAsync(CancellationToken cancellationToken)
    {
        var query = $"resume={Uri.EscapeDataString(_session!.Token)}&received={_receipts.Last}&fallback=new";
        Connection = await Connection.OpenAsync(address, query, options, cancellationToken);
        if (await Connection.ReceiveAsync(cancellationToken) is not { } first || SessionGreeting.From(first) is not { } greeting)
        {
            throw new LiveConnectionException("The server did not take the session back.");
        }

        if (!Sender.CanContinue(greeting))
        {
            await Connection.DisposeAsync();
            throw new LiveConnectionException("Too much was in flight when the connection was lost.") { StatusCode = HttpStatusCode.Gone };
        }

        (_session, _receipts) = (greeting, greeting.Resumed ? _receipts : new());
        _sending = Sender.ContinueAsync(Connection, greeting);
        return greeting;
    }
}
