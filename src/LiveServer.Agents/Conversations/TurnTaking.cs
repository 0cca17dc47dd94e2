using LiveServer.Agents.Tools;
using LiveServer.Agents.Turns;
using LiveServer.Agents.Voice;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>One run of a <see cref="Conversation"/>: a single loop that decides who has the floor, so it needs no lock.</summary>
internal sealed class TurnTaking(Dialog dialog, ConversationOptions options, Brain brain, IBargeIn bargeIn)
{
    private const int MaxWaitingAnnouncements = 64;

    private readonly UserTurn _turn = new(options, dialog.Journal);
    private readonly Queue<string> _announcements =
        new(string.IsNullOrEmpty(options.Greeting) || options.Resume?.Messages.Count > 0 ? [] : [options.Greeting]);

    private readonly List<LateResult> _lateResults = [];
    private Task? _lateResultArrived;
    private Reply? _reply;
    private Speculation? _speculation;
    private string _words = "";
    private bool _userSpeaking;

    // The user's sound began during a reply, and may yet turn out to be a murmur.
    private bool _undecided;

    public async Task RunAsync(PartQueue input)
    {
        dialog.Tools.ResumeCallsExcept(ChatParts.OpenCalls(dialog.Journal.Messages).Select(call => call.CallId));
        if (dialog.Journal.IsReplying)
        {
            StartReply(first: null);
        }

        while (await WaitForAsync(input.ReadAsync(dialog.Stopping).AsTask()) is { } part)
        {
            await HandleAsync(part);
        }

        await EndAsync();
    }

    private async Task EndAsync()
    {
        await CompleteTurnAsync();
        SetSpeaking(false);
        dialog.Requests.Close();
        while (true)
        {
            await (StartIfIdle()?.FinishAsync() ?? dialog.Tools.WhenIdleAsync());
            if (_reply is { IsSuspended: true } || (_reply is null && dialog.Tools.LateResults.Count == 0))
            {
                await dialog.Journal.SaveAsync();
                return;
            }

            _reply = null;
            await AcceptLateResultsAsync();
        }
    }

    /// <summary>Waits for input, and meanwhile sees replies to their end and takes the results of background tools.</summary>
    private async Task<ProcessorPart?> WaitForAsync(Task<ProcessorPart?> next)
    {
        while (true)
        {
            var reply = StartIfIdle();
            var late = _lateResultArrived ??= dialog.Tools.LateResults.WaitToReadAsync().AsTask();
            var first = await (reply is null ? Task.WhenAny(late, next) : Task.WhenAny(reply.Finished, late, next));
            if (first == next)
            {
                return await next;
            }

            if (first == late)
            {
                _lateResultArrived = null;
                await AcceptLateResultsAsync();
            }
            else
            {
                await reply!.FinishAsync();
                _reply = null;
            }
        }
    }

    private async Task AcceptLateResultsAsync()
    {
        while (dialog.Tools.LateResults.TryRead(out var result))
        {
            _lateResults.Add(result);
            await (result.Delivery == ToolDelivery.Interrupt && !_userSpeaking ? InterruptAsync() : Task.CompletedTask);
        }
    }

    private async Task HandleAsync(ProcessorPart part)
    {
        if (part.IsSpeechStart || part.IsSpeechEnd)
        {
            SetSpeaking(part.IsSpeechStart);
        }
        else if (part.IsSpeechSustained)
        {
            await InterruptAsync();
        }
        else if (part.IsSpeechPause)
        {
            Speculate();
        }
        else if (part.Substream == Substreams.InputTranscription)
        {
            await HearAsync(part);
        }
        else if (part.IsLiveFrame)
        {
            brain.See(part);
        }
        else if (part.PlaybackPosition is { } position)
        {
            options.Playback?.Report(position);
        }
        else if (part.Error is not null && part.Role != Roles.User)
        {
            await dialog.SendAsync(part);
        }
        else if (part is { IsSpoken: true, Role: Roles.Model })
        {
            if (_announcements.Count == MaxWaitingAnnouncements)
            {
                _announcements.Dequeue();
            }

            _announcements.Enqueue(part.Text);
        }
        else if (!await dialog.Requests.TryAnswerAsync(part))
        {
            await AddToTurnAsync(part, completes: part.Metadata.IsTrue(MetadataKeys.TurnComplete));
        }
    }

    private void SetSpeaking(bool speaking)
    {
        (_userSpeaking, _undecided, _words) = (speaking, speaking && _reply is not null, "");
        options.Playback?.SetPaused(_undecided);
        DiscardSpeculation();
    }

    private async Task HearAsync(ProcessorPart transcript)
    {
        if (_undecided && !bargeIn.Interrupts(transcript.Text))
        {
            return;
        }

        await (_undecided ? InterruptAsync() : Task.CompletedTask);
        await dialog.SendAsync(transcript);
        _words = transcript.Text;
        if (_speculation?.Words != _words)
        {
            DiscardSpeculation();
        }

        if (transcript.Metadata.IsTrue(MetadataKeys.IsFinal))
        {
            await AddToTurnAsync(transcript, completes: true);
        }
    }

    private async Task AddToTurnAsync(ProcessorPart part, bool completes)
    {
        await dialog.SendAsync(_turn.Add(part));
        await (completes ? CompleteTurnAsync() : Task.CompletedTask);
    }

    private void Speculate()
    {
        if (options.Speculate && _reply is null && _words.Length > 0 && !_turn.HasContent)
        {
            _speculation ??= new(_words, dialog, brain);
        }
    }

    private void DiscardSpeculation()
    {
        _speculation?.Discard();
        _speculation = null;
    }

    private async Task CompleteTurnAsync()
    {
        if (_turn.Take() is { } message)
        {
            await InterruptAsync();
            TellOfLateResults();
            var adopted = _speculation?.Fits(dialog.Journal.Messages, message) == true ? _speculation : null;
            _speculation = adopted is null ? _speculation : null;
            dialog.Journal.Add(message);
            StartReply(adopted is null ? null : adopted.AdoptAsync);
        }
    }

    /// <summary>Returns the reply in progress, after starting one for whatever is waiting if nobody has the floor.</summary>
    private Reply? StartIfIdle()
    {
        if (_reply is null && !_userSpeaking && TellOfLateResults())
        {
            StartReply(first: null);
        }
        else if (_reply is null && !_userSpeaking && _announcements.TryDequeue(out var text))
        {
            StartReply(_ => AsyncEnumerable.Repeat(new ChatResponseUpdate(ChatRole.Assistant, text), 1));
        }

        return _reply;
    }

    /// <summary>Puts the results of background tools into the history, and returns whether any asks for a reply.</summary>
    private bool TellOfLateResults()
    {
        var wantsReply = _lateResults.Exists(result => result.Delivery != ToolDelivery.Silent);
        _lateResults.ForEach(dialog.Journal.Settle);
        _lateResults.Clear();
        return wantsReply;
    }

    private void StartReply(ModelStep? first) => _reply = new(dialog, options, brain, first);

    private async Task InterruptAsync()
    {
        await (_reply?.InterruptAsync() ?? Task.CompletedTask);
        options.Playback?.SetPaused(false);
        (_reply, _undecided) = (null, false);
    }
}
