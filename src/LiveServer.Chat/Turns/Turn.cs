using LiveServer.Hosting.Sessions;

namespace LiveServer.Chat.Turns;

/// <summary>
/// One run of an agent for one request. The input ends at once, so the run ends with the reply, or where a tool waits for the client.
/// </summary>
internal sealed class Turn(
    AgentInstance agent,
    TurnStore store,
    PartReader reader,
    SessionState session,
    LiveChatOptions options,
    Func<Task> leave)
{
    public required bool HasStore { get; init; }

    public required CancellationToken ServerStopping { get; init; }

    public string? ThreadId => store.ThreadId;

    /// <summary>Runs the agent to its end. If it is cancelled or <paramref name="send"/> throws, there is no last event.</summary>
    public async Task RunAsync(Func<TurnEvent, ValueTask> send, CancellationToken cancellationToken)
    {
        using var deadline = new CancellationTokenSource(options.MaxTurnDuration, session.Time);
        await using var drain = ServerStopping.Register(() => deadline.CancelAfter(session.Options.DrainTimeout));
        using var either = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, cancellationToken);
        var running = Task.Run(ForwardAsync, CancellationToken.None);
        var (failure, hasEnded) = ((ProcessorException?)null, false);
        try
        {
            await send(new TurnEvent.Began());
            failure = await RelayAsync(send, either.Token) ? await running : null;
            hasEnded = failure is null;
        }
        catch (OperationCanceledException) when (deadline.IsCancellationRequested && !cancellationToken.IsCancellationRequested)
        {
            failure = new(ErrorCodes.SessionExpired, ServerStopping.IsCancellationRequested
                ? "The server is shutting down. Send the message again."
                : $"The reply was stopped at its limit of {options.MaxTurnDuration.TotalSeconds} seconds.");
        }
        finally
        {
            var unsaved = await StopAsync(running, hasEnded);
            failure ??= unsaved;
        }

        failure ??= reader.HasAsked && !HasStore
            ? new(ErrorCodes.ProcessorFailed, "A tool waits for an answer, but the agent cannot take one: it was not given session.Store.")
            : null;
        if (failure is not null)
        {
            session.Logger.AgentFailed(failure, session.Id, failure.Code);
            session.Turns.SeeOutput(StateParts.Error(failure.Code, failure.Message));
        }

        var waiting = store.Latest.Calls.Where(call => failure is null && call.WaitsFor is not null);
        foreach (var last in reader.End(waiting, failure is null ? null : new(failure.Code, failure.Message, failure.Fatal)))
        {
            await send(last);
        }
    }

    private async Task<ProcessorException?> ForwardAsync()
    {
        try
        {
            store.Input.ToList().ForEach(session.Turns.SeeInput);
            await foreach (var part in agent.Processor.RunAsync(Streams.Of(store.Input), agent.Stopping))
            {
                await session.SendAsync(part, agent.Stopping);
            }

            return null;
        }
        catch (Exception exception)
        {
            return ProcessorException.From(exception, ErrorCodes.ProcessorFailed, "The agent failed");
        }
        finally
        {
            session.Outbox.Complete();
        }
    }

    /// <summary>Returns true when the agent has ended, and false when its reply has.</summary>
    private async Task<bool> RelayAsync(Func<TurnEvent, ValueTask> send, CancellationToken cancellationToken)
    {
        while (!reader.IsOver)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var patience = reader.IsWhole ? options.EndGrace : session.Options.HealthCheckInterval;
            if (!await session.Outbox.WaitToReadAsync(patience, session.Time, cancellationToken))
            {
                if (reader.IsWhole)
                {
                    break;
                }

                await send(new TurnEvent.Idle());
            }
            else if (await session.Outbox.ReadAsync(cancellationToken) is { } part)
            {
                foreach (var happened in reader.Read(part))
                {
                    await send(happened);
                }
            }
            else
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Stops the agent and lets go of the conversation. Returns why that could not be stored, or null.</summary>
    private async Task<ProcessorException?> StopAsync(Task running, bool hasEnded)
    {
        try
        {
            try
            {
                var stopping = Task.WhenAll(agent.CancelAsync(), running);
                await stopping.WaitAsync(session.Options.StopTimeout, session.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                if (!stopping.IsCompleted)
                {
                    session.Logger.AgentIgnoredCancellation(session.Id, session.Options.StopTimeout);
                }

                await agent.DisposeAsync();
                await (hasEnded ? Task.CompletedTask : store.SettleAsync(reader.LastWords));
            }
            finally
            {
                await leave();
            }

            return null;
        }
        catch (ProcessorException failure)
        {
            return failure;
        }
    }
}
