using System.Diagnostics.CodeAnalysis;
using System.Net.WebSockets;
using LiveServer.Hosting.Access;
using LiveServer.Protocol;

namespace LiveServer.Hosting.Sessions;

/// <summary>An agent and its client. With resume it outlives its sockets, and is parked between them. Safe for concurrent use.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore whose wait handle is never used holds no resource.")]
internal sealed class Session(SessionState state, AgentSupervisor agent, string user, Resumption? resumption, SessionRegistry registry)
{
    private readonly Lock _lock = new();

    // Held while a message takes effect. A socket that is being replaced may still be doing that.
    private readonly SemaphoreSlim _intake = new(1);

    private readonly TokenBucket? _rate =
        user == UserKeys.Anonymous ? null : new(state.Options.Users.MessagesPerSecond, TimeSpan.FromSeconds(1), state.Time);

    private SocketLink? _link;
    private CancellationTokenSource? _parking;
    private Task _collecting = Task.CompletedTask;

    public SessionState State => state;

    public string User => user;

    public Resumption? Resumption => resumption;

    public bool IsParked => _parking is not null;

    public int InputWaiting => agent.Waiting;

    /// <summary>Runs until the session has ended and its agent has stopped.</summary>
    public async Task<SessionEnd> RunAsync()
    {
        var starting = StartUnconfiguredAsync();
        var clock = new SessionClock(this);
        SessionEnd end;
        await using (state.Time.CreateTimer(_ => clock.Tick(), null, state.Options.HealthCheckInterval, state.Options.HealthCheckInterval))
        {
            end = await state.Ended;
        }

        lock (_lock)
        {
            _link?.End(end);
            Unpark();
        }

        await state.StopAsync();
        await Task.WhenAll(starting, _collecting, _intake.WaitAsync()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await agent.StopAsync();
        return end;
    }

    /// <summary>Gives the session this socket in place of any other, and serves it until it closes.</summary>
    /// <inheritdoc cref="SocketLink.RunAsync" path="/param"/>
    public async Task ServeAsync(WebSocket socket, long? resumeAfter, CancellationToken aborted)
    {
        var link = new SocketLink(socket, this);
        lock (_lock)
        {
            _link?.End(SessionEnd.Replaced);
            _link = link;
            Unpark();
            if (state.Ended.IsCompleted)
            {
                link.End(state.Ended.Result);
            }
        }

        await using var onAbort = aborted.Register(() => link.End(SessionEnd.ConnectionLost));
        await link.RunAsync(resumeAfter);
    }

    public void OnLinkEnded(SocketLink link, SessionEnd end)
    {
        lock (_lock)
        {
            if (link != _link || state.Ended.IsCompleted)
            {
                return;
            }

            _link = null;
            if (resumption is null || !end.IsSurvivable)
            {
                state.End(end);
                return;
            }

            state.Logger.SessionParked(state.Id, end);
            _parking = new();
            _collecting = ParkAsync(_collecting, _parking.Token);
            registry.Parked.Add(this);
        }
    }

    /// <summary>Gives a client's message its effect, once. Returns false if the socket should take no more.</summary>
    public async ValueTask<bool> AcceptAsync(SocketLink from, ProcessorPart? part, EnvelopeException? malformed, long? sequence)
    {
        if (resumption?.TryAcknowledge(part) == true)
        {
            return true;
        }

        try
        {
            if (_rate?.Take() is { TotalMilliseconds: >= 1 } wait)
            {
                await Task.Delay(wait, state.Time, state.Stopping);
            }

            await _intake.WaitAsync(state.Stopping);
            try
            {
                if (!from.HasEnded && resumption?.IsNew(sequence) != false)
                {
                    await (part is null ? RefuseAsync(malformed!) : HandleAsync(ClientMessage.Interpret(part)));
                    resumption?.CountReceived(sequence, part);
                }
            }
            finally
            {
                _intake.Release();
            }
        }
        catch (OperationCanceledException) when (state.Ended.IsCompleted)
        {
            // The message was waiting for the agent when the session ended.
        }

        return !state.Ended.IsCompleted;
    }

    /// <summary>Ends the session between two turns, with all that it has acknowledged answered or stored.</summary>
    public async Task DrainAsync(CancellationToken deadline)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(deadline, state.Stopping);
        try
        {
            await state.Turns.WhenQuietAsync().WaitAsync(either.Token);
            await _intake.WaitAsync(either.Token);
            try
            {
                await agent.RetireAsync().WaitAsync(either.Token);
            }
            finally
            {
                // Ended first, so that no message slips in.
                End();
                _intake.Release();
            }
        }
        catch (OperationCanceledException)
        {
            End();
        }

        void End()
        {
            lock (_lock)
            {
                state.End(SessionEnd.ServerStopping);
                _link?.End(SessionEnd.ServerStopping);
            }
        }
    }

    private ValueTask HandleAsync(ClientMessage message)
    {
        state.Turns.SeeInput(message.Part);
        return agent.HandleAsync(message);
    }

    private async ValueTask RefuseAsync(EnvelopeException malformed)
    {
        state.Logger.MessageRefused(state.Id, malformed.Code);
        await state.ReportAsync(malformed, state.Stopping);
        if (malformed.Fatal)
        {
            state.End(SessionEnd.MessageTooLarge);
        }
    }

    // A client that opens with a config must not cost a factory call without it, yet an agent must be able to speak first.
    private async Task StartUnconfiguredAsync()
    {
        await Task.Delay(state.Options.ConfigWait, state.Time, state.Stopping);
        await _intake.WaitAsync(state.Stopping);
        agent.Start();
        _intake.Release();
    }

    private async Task ParkAsync(Task earlier, CancellationToken resumed)
    {
        await earlier.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        var collecting = resumption!.CollectAsync(resumed);
        await Task.Delay(state.Options.ResumeWindow, state.Time, resumed).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        lock (_lock)
        {
            if (!resumed.IsCancellationRequested)
            {
                state.End(SessionEnd.NotResumed);
            }
        }

        await collecting.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private void Unpark()
    {
        if (_parking is not null)
        {
            registry.Parked.Remove(this);

            // Its callbacks run elsewhere, since the lock is held. ParkAsync waits for what they stop.
            _ = _parking.CancelAsync();
            _parking = null;
        }
    }
}
