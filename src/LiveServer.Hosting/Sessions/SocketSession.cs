using System.Net.WebSockets;
using LiveServer.Protocol;

namespace LiveServer.Hosting.Sessions;

/// <summary>
/// The socket's side of a session. One loop receives and one sends. Whatever ends the session, both get a deadline to
/// finish the closing handshake, and the socket is aborted after it.
/// </summary>
internal sealed class SocketSession(WebSocket socket, SessionState session, AgentSupervisor agent)
{
    private LiveServerOptions Options => session.Options;

    public async Task<SessionEnd> RunAsync()
    {
        using var envelopes = new EnvelopeSocket(socket, Options.Messages);
        await using var healthChecks = session.Time.CreateTimer(
            _ => SendHealthCheck(), null, Options.HealthCheckInterval, Options.HealthCheckInterval);
        await using var abort = session.Time.CreateTimer(_ => socket.Abort(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        var receiving = GuardAsync(ReceiveAsync(envelopes));
        var sending = GuardAsync(SendAsync(envelopes));

        var end = await session.Ended;
        abort.Change(
            end is SessionEnd.ConnectionLost or SessionEnd.ClientNotReading ? TimeSpan.Zero : Options.StopTimeout,
            Timeout.InfiniteTimeSpan);
        await session.StopAsync();
        await Task.WhenAll(receiving, sending);
        await agent.StopAsync();
        return end;
    }

    private async Task GuardAsync(Task loop)
    {
        try
        {
            await loop;
        }
        catch (Exception exception)
            when (exception is WebSocketException or IOException or OperationCanceledException or ObjectDisposedException)
        {
            session.End(SessionEnd.ConnectionLost);
        }
        catch (Exception exception)
        {
            session.Logger.SessionBroke(exception, session.Id);
            session.End(SessionEnd.ConnectionLost);
        }
    }

    private async Task ReceiveAsync(EnvelopeSocket envelopes)
    {
        try
        {
            while (!session.Ended.IsCompleted)
            {
                await TakeNextMessageAsync(envelopes);
            }
        }
        catch (OperationCanceledException) when (session.Ended.IsCompleted)
        {
            // The message was waiting for the agent when the session ended.
        }

        await envelopes.DiscardUntilClosedAsync();
    }

    /// <summary>Acts on one message before the next is read, which is what keeps their effects in order.</summary>
    private async ValueTask TakeNextMessageAsync(EnvelopeSocket envelopes)
    {
        try
        {
            if (await (agent.HasStarted ? envelopes.ReceiveAsync() : ReceiveFirstAsync(envelopes)) is { } part)
            {
                await agent.HandleAsync(ClientMessage.Interpret(part));
            }
            else
            {
                session.End(SessionEnd.ClientClosed);
            }
        }
        catch (EnvelopeException malformed)
        {
            session.Logger.MessageRefused(session.Id, malformed.Code);
            await session.ReportAsync(malformed, session.Stopping);
            if (malformed.Fatal)
            {
                session.End(SessionEnd.MessageTooLarge);
            }
        }
    }

    // A client that opens with a config must not cost a factory call without it, yet an agent must be able to speak first.
    private async ValueTask<ProcessorPart?> ReceiveFirstAsync(EnvelopeSocket envelopes)
    {
        var first = envelopes.ReceiveAsync().AsTask();
        await ((Task)first).WaitAsync(Options.ConfigWait, session.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!first.IsCompleted)
        {
            agent.Start();
        }

        return await first;
    }

    private async Task SendAsync(EnvelopeSocket envelopes)
    {
        await using var deadline = session.Time.CreateTimer(
            _ => session.End(SessionEnd.ClientNotReading), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        while (await session.Outbox.ReadAsync() is { } part && socket.State == WebSocketState.Open)
        {
            var sending = envelopes.SendAsync(part);
            if (sending.IsCompleted)
            {
                await sending;
                continue;
            }

            deadline.Change(Options.SendTimeout, Timeout.InfiniteTimeSpan);
            await sending;
            deadline.Change(Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        }

        if (socket.State == WebSocketState.Aborted)
        {
            session.End(SessionEnd.ConnectionLost);
        }

        var (status, reason) = await session.Ended switch
        {
            SessionEnd.MessageTooLarge => (WebSocketCloseStatus.MessageTooBig, "Message too large"),
            SessionEnd.AgentFailed => (WebSocketCloseStatus.InternalServerError, "The agent failed"),
            SessionEnd.ServerStopping => (WebSocketCloseStatus.EndpointUnavailable, "The server is shutting down"),
            SessionEnd.ClientClosed => (WebSocketCloseStatus.NormalClosure, ""),
            _ => throw new WebSocketException(WebSocketError.ConnectionClosedPrematurely),
        };
        await socket.CloseOutputAsync(status, reason, CancellationToken.None);
    }

    private void SendHealthCheck()
    {
        try
        {
            // When even the reserve is full the client is not reading, and the send deadline is already running.
            session.Outbox.TryWrite(ControlMessages.HealthCheck);
        }
        catch (OperationCanceledException)
        {
            // The session ended as the timer fired.
        }
    }
}
