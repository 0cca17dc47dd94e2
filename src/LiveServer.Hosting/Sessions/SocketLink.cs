using System.Diagnostics.CodeAnalysis;
using System.Net.WebSockets;
using LiveServer.Hosting.Transport;
using LiveServer.Protocol;

namespace LiveServer.Hosting.Sessions;

/// <summary>
/// One socket of a session. One loop receives and one sends. Whatever ends it, both get a deadline to finish the closing
/// handshake, and the socket is aborted after it.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "RunAsync disposes the socket, and a bare token source holds no resource.")]
internal sealed class SocketLink(WebSocket socket, Session session)
{
    private readonly SessionState _state = session.State;
    private readonly EnvelopeSocket _envelopes = new(socket, session.State.Options.Messages);
    private readonly TransportStream? _stream = SessionTransport.CurrentStream;
    private readonly TaskCompletionSource<SessionEnd> _end = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly CancellationTokenSource? _detached = session.Resumption is null ? null : new();

    public bool HasEnded => _end.Task.IsCompleted;

    public void End(SessionEnd reason)
    {
        // At once, or it could take output that the socket in its place never learns of. The callbacks run elsewhere.
        _ = reason.IsSurvivable ? _detached?.CancelAsync() : null;
        _end.TrySetResult(reason);
    }

    /// <summary>Serves the socket until it is closed.</summary>
    /// <param name="resumeAfter">The last message that the client has, or null if this is the session's first socket.</param>
    public async Task RunAsync(long? resumeAfter)
    {
        using var envelopes = _envelopes;
        var sending = GuardAsync(SendAllAsync(resumeAfter));
        var receiving = GuardAsync(ReceiveAllAsync());

        var end = await _end.Task;
        await using var abort = _state.Time.CreateTimer(
            _ => socket.Abort(), null, end.Farewell is null ? TimeSpan.Zero : _state.Options.StopTimeout, Timeout.InfiniteTimeSpan);
        session.OnLinkEnded(this, end);
        await Task.WhenAll(receiving, sending);
    }

    private async Task GuardAsync(Task loop)
    {
        try
        {
            await loop;
        }
        catch (Exception exception)
        {
            if (exception is not (WebSocketException or IOException or OperationCanceledException or ObjectDisposedException))
            {
                _state.Logger.SessionBroke(exception, _state.Id);
            }

            End(SessionEnd.ConnectionLost);
        }
    }

    /// <summary>Acts on one message before the next is read, which is what keeps their effects in order.</summary>
    private async Task ReceiveAllAsync()
    {
        while (!HasEnded)
        {
            ProcessorPart? part = null;
            EnvelopeException? malformed = null;
            try
            {
                part = await _envelopes.ReceiveAsync();
            }
            catch (EnvelopeException exception)
            {
                malformed = exception;
            }

            if (part is null && malformed is null)
            {
                var isGoodbye = socket.CloseStatus is WebSocketCloseStatus.NormalClosure or WebSocketCloseStatus.Empty;
                End(isGoodbye ? SessionEnd.ClientClosed : SessionEnd.ClientLeft);
            }
            else if (!await session.AcceptAsync(this, part, malformed, malformed is { Fatal: true } ? null : _envelopes.Sequence))
            {
                break;
            }
        }

        await _envelopes.DiscardUntilClosedAsync();
    }

    private async Task SendAllAsync(long? resumeAfter)
    {
        if (session.Resumption is { } resumption)
        {
            // It waits for no other frame, since until now the outbox may have another reader.
            await SendAsync(resumption.Greeting(resumed: resumeAfter is not null), sequence: null, isMoreComing: false);
            try
            {
                await resumption.SendAsync(resumeAfter ?? 0, SendAsync, _detached!.Token);

                // So that the client knows exactly what to give its next session.
                await SendAsync(resumption.Acknowledgement, sequence: null, isMoreComing: false);
            }
            catch (OperationCanceledException) when (_detached!.IsCancellationRequested)
            {
                // The session goes on without this socket.
            }
        }
        else
        {
            while (await _state.Outbox.ReadAsync() is { } part)
            {
                await SendAsync(part, sequence: null);
            }
        }

        if (await _end.Task is { Farewell: var (status, reason) })
        {
            _stream?.IsMoreComing = false;
            await socket.CloseOutputAsync(status, reason, CancellationToken.None);
        }
    }

    private ValueTask SendAsync(ProcessorPart part, long? sequence) => SendAsync(part, sequence, !HasEnded && _state.Outbox.Count > 0);

    private ValueTask SendAsync(ProcessorPart part, long? sequence, bool isMoreComing)
    {
        _stream?.IsMoreComing = isMoreComing;
        var sending = _envelopes.SendAsync(part, sequence, CancellationToken.None);
        return sending.IsCompleted ? sending : WithDeadlineAsync(sending);
    }

    private async ValueTask WithDeadlineAsync(ValueTask sending)
    {
        await using var deadline = _state.Time.CreateTimer(
            _ => End(SessionEnd.ClientNotReading), null, _state.Options.SendTimeout, Timeout.InfiniteTimeSpan);
        await sending;
    }
}
