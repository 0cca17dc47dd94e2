using LiveServer.Agents.Conversations;

namespace LiveServer.Providers.Live;

/// <summary>One connection of a call. One loop receives; the other sends, and decides when to leave.</summary>
internal sealed class LiveLink(LiveModel model, Dialog dialog, LiveOutbox outbox, LiveTurns turns, ReconnectOptions policy)
{
    private static readonly TimeSpan Glance = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan Rest = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan QuietSpell = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan TimeToNoticeSpeech = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan TimeToMove = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan LastWords = TimeSpan.FromSeconds(1);

    private readonly long _opened = dialog.Time.GetTimestamp();
    private ILiveConnection _connection = null!;
    private volatile Departure? _departure;
    private bool _completedTurn;

    public bool WasSetUp { get; private set; }

    public bool WasHealthy => WasSetUp && (_completedTurn || Age >= policy.HealthyAfter);

    private TimeSpan Age => dialog.Time.GetElapsedTime(_opened);

    /// <summary>Returns why the connection ended: a failure, the end of the call, or neither for a planned move.</summary>
    public async Task<(ProcessorException? Failure, bool IsOver)> RunAsync()
    {
        try
        {
            using var deadline = new CancellationTokenSource(policy.NetworkTimeout, dialog.Time);
            await using var onStop = dialog.Stopping.Register(deadline.Cancel);
            _connection = await model.ConnectAsync(
                new(dialog.Options.Instructions, dialog.Options.Tools, turns.Memory.Handle), deadline.Token);
        }
        catch (ProcessorException failure)
        {
            dialog.Stopping.ThrowIfCancellationRequested();
            return (failure, false);
        }

        WasSetUp = true;
        await using (_connection)
        {
            await using var tasks = new TaskScope(dialog.Stopping);
            return await ExchangeAsync(tasks);
        }
    }

    private async Task<(ProcessorException? Failure, bool IsOver)> ExchangeAsync(TaskScope tasks)
    {
        var (history, wantsReply) = await turns.OnConnectedAsync(model, _connection);
        ProcessorException? closedWith = null, sendFailure = null;
        var receiving = tasks.Start(async token =>
        {
            closedWith = await ReceiveAsync(token);
            outbox.Wake();
        });
        bool? isOver = null;
        try
        {
            await (history.Count > 0
                ? SendAsync(token => _connection.SendMessagesAsync(history, wantsReply, token), tasks.Token)
                : default);
            isOver = await SendUntilDoneAsync(() => closedWith is not null, tasks.Token);
            await (isOver is null ? default : SendAsync(_connection.CloseAsync, tasks.Token));
        }
        catch (LinkException broken)
        {
            sendFailure = broken.Failure;
        }
        catch (OperationCanceledException) when (tasks.Token.IsCancellationRequested)
        {
            // The scope has the reason, and gives it below.
        }

        // When a send fails, the provider's own reason is usually just behind it.
        await receiving.WaitAsync(LastWords, dialog.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var reason = closedWith ?? sendFailure;
        tasks.Cancel();
        await tasks.WaitAsync();
        dialog.Stopping.ThrowIfCancellationRequested();

        // A provider that announced the end may enforce it with any status.
        return isOver is not null || (_departure is { } departure && Age >= departure.Latest) ? (null, isOver == true) : (reason, false);
    }

    private async Task<ProcessorException> ReceiveAsync(CancellationToken cancellationToken)
    {
        await using var events = _connection.ReceiveAsync(cancellationToken).GetAsyncEnumerator(cancellationToken);
        while (true)
        {
            try
            {
                if (!await events.MoveNextAsync())
                {
                    return _connection.Errors.Of(0, "the connection was lost.");
                }
            }
            catch (Exception exception) when (!cancellationToken.IsCancellationRequested)
            {
                return _connection.Errors.Of(exception);
            }

            _completedTurn |= events.Current is LiveEvent.TurnComplete;
            if (events.Current is LiveEvent.GoAway(var left, var window))
            {
                var margin = left / 2 < TimeToMove ? left / 2 : TimeToMove;
                _departure = new(Age + left - window, Age + left - (window / 2), Age + left - margin);
                outbox.Wake();
            }

            await turns.AcceptAsync(events.Current);
        }
    }

    /// <summary>Returns true when the call is over, false when it is time to move, and null when the link is gone.</summary>
    private async Task<bool?> SendUntilDoneAsync(Func<bool> isClosed, CancellationToken cancellationToken)
    {
        while (!isClosed())
        {
            while (await turns.NextDutyAsync() is { } duty)
            {
                await SendAsync(token => duty(_connection, token), cancellationToken);
            }

            var state = await turns.LookAsync();
            if (state.OwesReply && state.SinceActivity >= policy.ReplyTimeout)
            {
                throw new LinkException(_connection.Errors.Of(0, $"it said nothing for {policy.ReplyTimeout.TotalSeconds} seconds."));
            }

            var isQuiet = state.IsIdle && state.SinceActivity >= QuietSpell;
            var isOver = outbox.HasEnded && isQuiet && outbox.SinceLoud >= TimeToNoticeSpeech && !state.HasBackgroundWork;
            if (isOver || IsTimeToMove(isQuiet))
            {
                return isOver;
            }

            var patience = outbox.HasEnded || state.HasNews || Age + Rest >= _departure?.Earliest ? Glance : Rest;
            patience = new[] { patience, outbox.UntilFrameDue, _departure?.Latest - Age ?? Rest }.Min();
            var part = await outbox.PeekAsync(model.InputFormat, patience < TimeSpan.Zero ? TimeSpan.Zero : patience, cancellationToken);
            await (isClosed() ? default : SendInputAsync(part, cancellationToken));
        }

        return null;
    }

    // A room that is never silent must not keep the call until the last moment, when a reply may be in progress.
    private bool IsTimeToMove(bool isQuiet) =>
        _departure is { } departure
        && (Age >= departure.Latest || (isQuiet && Age >= (outbox.SinceLoud >= QuietSpell ? departure.Earliest : departure.EvenIfLoud)));

    private async ValueTask SendInputAsync(ProcessorPart? part, CancellationToken cancellationToken)
    {
        // Not in the middle of a backlog, which may hold a newer frame; but before a question, which may be about it.
        if ((outbox.IsCaughtUp || part is { IsText: true }) && outbox.TakeFrameIfDue() is { } frame)
        {
            await SendAsync(token => _connection.SendRealtimeAsync(frame, token), cancellationToken);
        }

        if (part is { IsAudio: true } or { IsAudioStreamEnd: true })
        {
            await SendAsync(token => _connection.SendRealtimeAsync(part, token), cancellationToken);
            outbox.Done();
        }
        else if (part is not null)
        {
            // From here the history has it, and tells the next connection if this one fails.
            await turns.AcceptInputAsync(part);
            outbox.Done();
        }
    }

    private async ValueTask SendAsync(Func<CancellationToken, Task> send, CancellationToken cancellationToken)
    {
        using var deadline = new CancellationTokenSource(policy.NetworkTimeout, dialog.Time);
        await using var onStop = cancellationToken.Register(deadline.Cancel);
        try
        {
            await send(deadline.Token);
        }
        catch (Exception exception) when (!cancellationToken.IsCancellationRequested)
        {
            throw new LinkException(_connection.Errors.Of(exception));
        }
    }

    /// <summary>The ages of the connection from which to move: at a quiet moment, at one that is only loud, and at any.</summary>
    private sealed record Departure(TimeSpan Earliest, TimeSpan EvenIfLoud, TimeSpan Latest);

    private sealed class LinkException(ProcessorException failure) : Exception
    {
        public ProcessorException Failure => failure;
    }
}
