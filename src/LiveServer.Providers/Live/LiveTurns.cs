using System.Diagnostics;
using LiveServer.Agents.Conversations;
using LiveServer.Agents.Tools;
using LiveServer.Agents.Voice;
using Microsoft.Extensions.AI;

namespace LiveServer.Providers.Live;

/// <summary>Something to send on the current connection.</summary>
internal delegate Task Duty(ILiveConnection connection, CancellationToken cancellationToken);

/// <summary>What the sending loop needs to know of the conversation.</summary>
internal readonly record struct LiveState(bool IsIdle, bool OwesReply, TimeSpan SinceActivity, bool HasNews, bool HasBackgroundWork);

/// <summary>
/// The conversation of a live call, which outlives its connections: who has the floor, the history, and what the client is told.
/// It never waits for the provider, so the receiving and the sending loop can share it under one lock.
/// </summary>
internal sealed class LiveTurns : IDisposable
{
    private const string GoOn =
        "[Not from the user: the line dropped during your reply. Go on from where you stopped, and repeat nothing.]";

    // A model may choose not to answer a sound, and says nothing then.
    private static readonly TimeSpan SpeechUnansweredAfter = TimeSpan.FromSeconds(10);

    private readonly SemaphoreSlim _lock = new(1);
    private readonly Queue<Duty> _duties = [];
    private readonly List<LateResult> _late = [];
    private readonly Dialog _dialog;
    private readonly LiveReply _reply;
    private readonly LiveTools _tools;
    private readonly Action _wake;
    private ILiveConnection _connection = null!;
    private string _words = "";
    private string? _greeting;
    private long? _activeAt;
    private bool _asked;
    private bool _userSpoke;
    private bool _turnIsOpen;
    private bool _unasked;

    // The reply was cut off here, and what the provider still sends of it is dropped.
    private bool _discarding;
    private bool _wasInterrupted;

    public LiveTurns(Dialog dialog, LiveOutbox outbox)
    {
        (_dialog, _reply, _tools, _wake, Memory) = (dialog, new(dialog), new(dialog, outbox.Wake), outbox.Wake, new(dialog.Journal));
        (_greeting, _asked) = (dialog.Journal.Messages.Count == 0 ? dialog.Options.Greeting : null, dialog.Journal.IsReplying);
        dialog.Tools.LeavesUnknownToClient = true;
        dialog.Tools.ResumeCallsExcept([]);
        dialog.Tasks.Start(async token =>
        {
            while (await dialog.Tools.LateResults.WaitToReadAsync(token))
            {
                await LockedAsync(() =>
                    _late.Add(dialog.Tools.LateResults.TryRead(out var result) ? result : throw new UnreachableException()));
                outbox.Wake();
            }
        });
    }

    public LiveMemory Memory { get; }

    private TimeSpan SinceActivity => _activeAt is { } at ? _dialog.Time.GetElapsedTime(at) : TimeSpan.MaxValue;

    private bool UserHasFloor => _userSpoke && SinceActivity < SpeechUnansweredAfter;

    private bool IsIdle => !_asked && !UserHasFloor && !_reply.IsGenerating && !_tools.AnyOpen && _reply.Unheard == TimeSpan.Zero;

    /// <summary>Returns what the new connection must be told first, and whether it must then reply.</summary>
    public Task<(List<ChatMessage> History, bool Replies)> OnConnectedAsync(LiveModel model, ILiveConnection to) => LockedAsync(async () =>
    {
        _connection = to;
        var (brokeOff, wasSpoken) = (_reply.IsGenerating, UserHasFloor);
        await EndUserWordsAsync();
        _reply.EndStep(endsReply: false);
        _tools.OnConnected();
        _duties.Clear();
        var waits = _asked || (wasSpoken && _dialog.Journal.Messages is [.., { Role.Value: "user" }]);
        (_reply.Model, _discarding, _userSpoke, _asked) = (model, false, false, (brokeOff || waits) && !_tools.AnyOpen);
        var history = Memory.Untold(keepsLastFiles: _asked || _unasked);
        var prompt = _greeting is not null ? Announcement(_greeting) : _asked && history is not [.., { Role.Value: "user" }] ? GoOn : null;
        history.AddRange(prompt is null ? [] : [new(ChatRole.User, prompt)]);
        _asked |= _greeting is not null;
        _activeAt = _asked ? _dialog.Time.GetTimestamp() : _activeAt;
        return (history, _asked);
    });

    public Task AcceptAsync(LiveEvent received) => LockedAsync(async () =>
    {
        _activeAt = received is LiveEvent.Handle or LiveEvent.GoAway or LiveEvent.Usage ? _activeAt : _dialog.Time.GetTimestamp();
        await (received switch
        {
            LiveEvent.Content(var part) => SayAsync(part),
            LiveEvent.Notice(var part) => _dialog.SendAsync(part).AsTask(),
            LiveEvent.UserWords words => HearAsync(words),
            LiveEvent.Interrupted(var isCertain) => OnInterruptedAsync(isCertain),
            LiveEvent.GenerationComplete => EndGenerationAsync(),
            LiveEvent.TurnComplete => EndTurnAsync(),
            LiveEvent.Calls calls => CallAsync(calls),
            LiveEvent.CallsCancelled(var ids) => _tools.CancelAsync(ids),
            _ => NoteAsync(received),
        });
        return true;
    });

    /// <summary>Takes text or a file from the user, or an announcement.</summary>
    public Task AcceptInputAsync(ProcessorPart part) => LockedAsync(async () =>
    {
        var (turn, announces) = (new UserTurn(_dialog.Options, _dialog.Journal), part is { IsSpoken: true, Role: Roles.Model });
        await _dialog.SendAsync(turn.Add(announces ? Announcement(part.Text) : part));
        List<ChatMessage> messages = turn.Take() is { } message ? [message] : [];
        var asks = (announces || part.Metadata.IsTrue(MetadataKeys.TurnComplete)) && (_unasked || messages.Count > 0);
        if (asks || messages.Count > 0)
        {
            await (asks && !announces ? CutAsync() : Task.CompletedTask);
            _dialog.Journal.Add(messages);
            _tools.OnUserTurn();
            Tell(messages, asks);
            await SaveAsync();
        }

        return true;
    });

    public Task ReportPositionAsync(TimeSpan position) => LockedAsync(() => _reply.ReportPosition(position));

    public Task<Duty?> NextDutyAsync() => LockedAsync(async () =>
    {
        if (_tools.NextResult() is { } result)
        {
            _duties.Enqueue(result);
            (_asked, _activeAt) = (_asked || !_tools.AnyOpen, _dialog.Time.GetTimestamp());
        }

        if (_tools.Untold.TryDequeue(out var note))
        {
            Tell([note], asks: false);
        }

        // Even a silent result waits for a pause, since Gemini takes any message as an interruption.
        if (_late.Find(late => IsIdle || (late.Delivery == ToolDelivery.Interrupt && !UserHasFloor && !_tools.AnyOpen)) is { } due)
        {
            _late.Remove(due);
            await CutAsync();
            _dialog.Journal.Settle(due);
            Tell([due.ToMessage()], asks: due.Delivery != ToolDelivery.Silent);
        }

        return _duties.TryDequeue(out var duty) ? duty : null;
    });

    public Task<LiveState> LookAsync() => LockedAsync(() => Task.FromResult(new LiveState(
        IsIdle,
        OwesReply: _asked || _reply.IsGenerating,
        SinceActivity,
        HasNews: _late.Count > 0,
        HasBackgroundWork: _late.Count > 0 || !_dialog.Tools.IsIdle)));

    public void Dispose() => _reply.Dispose();

    private static string Announcement(string text) => $"[Not from the user: say this to them now, word for word.] {text}";

    private void Tell(List<ChatMessage> messages, bool asks)
    {
        _duties.Enqueue((connection, token) => connection.SendMessagesAsync(messages, asks, token));
        (_asked, _unasked, _activeAt) = (_asked || asks, !asks, _dialog.Time.GetTimestamp());
    }

    private async Task NoteAsync(LiveEvent received)
    {
        switch (received)
        {
            case LiveEvent.UserSpeaking:
                _userSpoke = true;
                _tools.OnUserTurn();
                break;
            case LiveEvent.Handle(var handle):
                Memory.Remember(handle, turnIsOpen: _asked || _reply.IsGenerating);
                break;
            case LiveEvent.Usage(var tokens):
                _reply.Count(tokens);
                await _dialog.SendAsync(_turnIsOpen ? null : _reply.EndTurn());
                break;
        }
    }

    private async Task HearAsync(LiveEvent.UserWords heard)
    {
        var words = heard.Replaces ? heard.Text : _words + heard.Text;
        if (heard.IsFinal || words.Length > _dialog.Options.MaxTurnCharacters)
        {
            _words = words.Length + _words.Length > 0 ? $"{words} " : "";
            await EndUserWordsAsync();
        }
        else if (words != _words)
        {
            await _dialog.SendAsync(Transcripts.OfUser((_words = words).Trim(), isFinal: false));
        }
    }

    private async Task EndUserWordsAsync()
    {
        if (_words.Length > 0)
        {
            (var words, _words) = (_words.Trim(), "");
            _dialog.Journal.Add(words.Length > 0 ? [new(ChatRole.User, words)] : []);
            await _dialog.SendAsync(Transcripts.OfUser(words, isFinal: true));
        }
    }

    private void BeginStep()
    {
        _reply.Begin();
        (_asked, _userSpoke, _unasked, _wasInterrupted, _greeting, _turnIsOpen) = (false, false, false, false, null, true);
    }

    private async Task SayAsync(ProcessorPart part)
    {
        // Transcripts are not ordered with audio, so words may trail the end of their reply, or its interruption.
        var trails = !_reply.IsGenerating
            && part.Substream == Substreams.OutputTranscription
            && _turnIsOpen
            && (_wasInterrupted || _reply.HasEnded);
        if (_discarding || (trails && _wasInterrupted))
        {
            return;
        }

        if (trails)
        {
            _reply.AddLateWords(part.Text);
        }
        else
        {
            await (_reply.IsGenerating || !_reply.Model.EndsUserWordsByReplying ? Task.CompletedTask : EndUserWordsAsync());
            if (!_reply.IsGenerating)
            {
                BeginStep();
            }

            _reply.Add(part);
        }

        await _dialog.SendAsync(part);
    }

    private async Task CallAsync(LiveEvent.Calls calls)
    {
        await (_reply.Model.EndsUserWordsByReplying ? EndUserWordsAsync() : Task.CompletedTask);
        BeginStep();
        _reply.EndStep(endsReply: false);
        Activity.Current = _reply.Span ?? Activity.Current;
        await _tools.StartAsync(calls);
    }

    private async Task OnInterruptedAsync(bool isCertain)
    {
        var wasCut = _discarding;
        await CutAsync(evenIfSilent: isCertain && !_wasInterrupted);

        // A provider that is certain has stopped. One that is not goes on until it ends the turn.
        _discarding = !isCertain && (wasCut || _discarding);
        _wake();
    }

    private async Task CutAsync(bool evenIfSilent = false)
    {
        var (unheard, generating) = (_reply.Unheard, _reply.IsGenerating);
        if (generating || unheard > TimeSpan.Zero || evenIfSilent)
        {
            (_discarding, _wasInterrupted) = (generating, true);
            _reply.Cut();
            if (_connection.CutReply(unheard) is { } telling)
            {
                _duties.Enqueue(telling);
            }

            await _dialog.SendAsync(StateParts.Interrupted);
        }
    }

    private async Task EndGenerationAsync()
    {
        if (!_discarding)
        {
            _reply.EndStep(endsReply: true);
            await SaveAsync(isReplying: _tools.AnyOpen);
            await _dialog.SendAsync(StateParts.GenerationComplete);
        }
    }

    private async Task EndTurnAsync()
    {
        // A reply always ends with one of two marks, which clients wait for.
        await (_reply.IsGenerating ? EndGenerationAsync() : Task.CompletedTask);
        if (!_wasInterrupted)
        {
            await (_reply.Model.EndsUserWordsByReplying ? EndUserWordsAsync() : Task.CompletedTask);

            // Unless the turn had a reply, after which the user may have asked again.
            (_asked, _userSpoke) = (_asked && _turnIsOpen, false);
        }

        _reply.EndStep(endsReply: true);
        (_discarding, _turnIsOpen, _wasInterrupted) = (false, false, false);
        await _dialog.SendAsync(_reply.EndTurn());
        await SaveAsync();
        await _dialog.SendAsync(StateParts.Create(Metadata.Of(MetadataKeys.TurnComplete, true)) with { Role = Roles.Model });
    }

    private Task SaveAsync(bool? isReplying = null)
    {
        _dialog.Journal.IsReplying = isReplying ?? _asked;
        return _dialog.Journal.SaveAsync();
    }

    private Task<bool> LockedAsync(Action work) => LockedAsync(() =>
    {
        work();
        return Task.FromResult(true);
    });

    private async Task<T> LockedAsync<T>(Func<Task<T>> work)
    {
        await _lock.WaitAsync(_dialog.Stopping);
        try
        {
            return await work();
        }
        finally
        {
            _lock.Release();
        }
    }
}
