using LiveServer.Agents.Voice;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>One run of a <see cref="Conversation"/>: a single loop that decides who has the floor, so it needs no lock.</summary>
internal sealed class TurnTaking(IChatClient model, ConversationOptions options, PartQueue output, TaskScope tasks)
{
    private const int MaxWaitingAnnouncements = 64;

    private readonly History _history = new(options);
    private readonly UserTurn _turn = new(options);
    private readonly Queue<string> _announcements = new(string.IsNullOrEmpty(options.Greeting) ? [] : [options.Greeting]);
    private Reply? _reply;
    private bool _userSpeaking;

    public async Task RunAsync(PartQueue input)
    {
        while (await NextInputAsync(input) is { } part)
        {
            await HandleAsync(part);
        }

        _userSpeaking = false;
        AnswerIfAsked();
        while (AnnounceIfIdle() is not null)
        {
            await FinishReplyAsync();
        }
    }

    /// <summary>Waits for input, and meanwhile sees replies to their end.</summary>
    private async Task<ProcessorPart?> NextInputAsync(PartQueue input)
    {
        var next = input.ReadAsync(tasks.Token).AsTask();
        while (AnnounceIfIdle() is { } reply && await Task.WhenAny(reply.Finished, next) != next)
        {
            await FinishReplyAsync();
        }

        return await next;
    }

    private async Task HandleAsync(ProcessorPart part)
    {
        if (part.IsSpeechStart || part.IsSpeechEnd)
        {
            _userSpeaking = part.IsSpeechStart;
            await (part.IsSpeechStart ? InterruptAsync() : Task.CompletedTask);
        }
        else if (part.Substream == Substreams.InputTranscription)
        {
            await output.WriteAsync(part, tasks.Token);
            if (part.Metadata.IsTrue(MetadataKeys.IsFinal))
            {
                await AddToTurnAsync(part, completes: true);
            }
        }
        else if (part.Error is not null && part.Role != Roles.User)
        {
            await output.WriteAsync(part, tasks.Token);
        }
        else if (part is { IsSpoken: true, Role: Roles.Model })
        {
            if (_announcements.Count == MaxWaitingAnnouncements)
            {
                _announcements.Dequeue();
            }

            _announcements.Enqueue(part.Text);
        }
        else
        {
            await AddToTurnAsync(part, completes: part.Metadata.IsTrue(MetadataKeys.TurnComplete));
        }
    }

    private async Task AddToTurnAsync(ProcessorPart part, bool completes)
    {
        if (_turn.Add(part) is { } error)
        {
            await output.WriteAsync(error, tasks.Token);
        }

        if (completes && _turn.HasContent)
        {
            await InterruptAsync();
        }

        if (completes)
        {
            AnswerIfAsked();
        }
    }

    private void AnswerIfAsked()
    {
        if (_reply is null && _turn.Take() is { } message)
        {
            _history.Add([message]);
            var prompt = _history.ToPrompt();
            _reply = new(token => model.GetStreamingResponseAsync(prompt, options.Chat, token), options, output, tasks);
        }
    }

    /// <summary>Returns the reply in progress, after starting a waiting announcement if nobody has the floor.</summary>
    private Reply? AnnounceIfIdle()
    {
        if (_reply is null && !_userSpeaking && _announcements.TryDequeue(out var text))
        {
            _reply = new(_ => AsyncEnumerable.Repeat(new ChatResponseUpdate(ChatRole.Assistant, text), 1), options, output, tasks);
        }

        return _reply;
    }

    private async Task FinishReplyAsync()
    {
        _history.Add(await _reply!.FinishAsync());
        _reply = null;
    }

    private async Task InterruptAsync()
    {
        if (_reply is not null)
        {
            _history.Add(await _reply.InterruptAsync());
            _reply = null;
        }
    }
}
