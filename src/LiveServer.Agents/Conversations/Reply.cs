using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.Logging;

namespace LiveServer.Agents.Conversations;

/// <summary>One reply: model steps and their tools in turn, until it has been heard or cut off.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A token source with no timer and no link holds no resource.")]
internal sealed partial class Reply
{
    private readonly List<ChatMessage> _messages = [];
    private readonly CancellationTokenSource _interruption = new();
    private readonly TaskCompletionSource _suspended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Dialog _dialog;
    private readonly ConversationOptions _options;
    private readonly Brain _brain;
    private readonly Task _generation;
    private readonly Task? _played;
    private TokenCount _tokens;
    private string? _modelId;
    private int _length;

    /// <summary>Starts the reply from the history as it stands, with <paramref name="first"/> as its first step if given.</summary>
    public Reply(Dialog dialog, ConversationOptions options, Brain brain, ModelStep? first)
    {
        (_dialog, _options, _brain) = (dialog, options, brain);
        var frame = brain.Frame;
        Journal.IsReplying = true;
        _played = options.Playback?.BeginReply();
        _generation = dialog.Tasks.Start(_ => GenerateAsync(first, frame));
        Finished = _played is null ? _generation : Task.WhenAny(_played, _suspended.Task);
    }

    /// <summary>Completes when the reply is whole and, if it is spoken, has been played; or when it is suspended.</summary>
    public Task Finished { get; }

    /// <summary>Whether a tool waits for an answer that this run cannot get any more.</summary>
    public bool IsSuspended => _suspended.Task.IsCompleted;

    private Journal Journal => _dialog.Journal;

    public Task FinishAsync() => Task.WhenAll(Finished, _generation).WaitAsync(_dialog.Stopping);

    /// <summary>Cuts the reply off, and leaves in the history only the words that were heard.</summary>
    public async Task InterruptAsync()
    {
        // Text alone is over once it has been written, which the history shows a moment before the task does.
        if (Finished.IsCompleted || (_played is null && !Journal.IsReplying))
        {
            await FinishAsync();
            return;
        }

        // Silence first: the model or a tool may be slow to stop.
        await _interruption.CancelAsync();
        var heard = _options.Playback?.Interrupt().Length;
        await _dialog.SendAsync(StateParts.Interrupted);
        await _generation;
        Journal.Edit(history => history.KeepHeard(_messages, heard ?? int.MaxValue));
        Journal.IsReplying = false;
        await Journal.SaveAsync();
    }

    [LoggerMessage(LogLevel.Error, "The model failed during a reply.")]
    private static partial void LogModelFailed(ILogger logger, Exception exception);

    private async Task GenerateAsync(ModelStep? first, ProcessorPart? frame)
    {
        using var span = AgentTelemetry.StartRun(_options);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(_dialog.Stopping, _interruption.Token);
        await Journal.SaveAsync();
        var (steps, goesOn) = (0, true);
        while (true)
        {
            var calls = ChatParts.OpenCalls(Journal.Messages);
            if (calls.Count > 0 && !await RunToolsAsync(calls, goesOn, steps, either.Token))
            {
                _suspended.SetResult();
                return;
            }

            if (!goesOn || either.IsCancellationRequested || (steps > 0 && calls.Count == 0) || steps > _options.ToolLimits.MaxSteps)
            {
                break;
            }

            goesOn = await StepAsync((steps++ == 0 ? first : null) ?? _brain.Ask(Journal.Messages, frame), span, either.Token);
        }

        span?.SetUsage(_tokens);
        await _dialog.SendAsync(_tokens == default ? null : Journal.CountUsage(_modelId ?? _brain.Name, _tokens));
        if (!either.IsCancellationRequested)
        {
            Journal.IsReplying = false;
            await Journal.SaveAsync();
            await WriteUnlessInterruptedAsync(StateParts.GenerationComplete);
        }
    }

    /// <summary>Streams one step into the history, and returns whether it came to its end.</summary>
    private async Task<bool> StepAsync(ModelStep step, Activity? span, CancellationToken cancellationToken)
    {
        List<ChatResponseUpdate> updates = [];
        var callIds = Journal.Messages.SelectMany(message => message.Contents).OfType<FunctionCallContent>()
            .Select(call => call.CallId).Concat(Journal.Calls.Select(call => call.Id)).ToHashSet();
        try
        {
            await foreach (var update in step(cancellationToken).WithCancellation(cancellationToken))
            {
                await AcceptAsync(update, updates, callIds);
            }

            if (_brain.AnswersInJson && string.Concat(updates.Select(update => update.Text)) is { Length: > 0 } json)
            {
                await WriteUnlessInterruptedAsync(ProcessorPart.FromText(json, Roles.Model) with { MediaType = "application/json" });
            }

            return true;
        }
        catch (Exception) when (cancellationToken.IsCancellationRequested)
        {
            return false;
        }
        catch (Exception exception) when (exception is not ProcessorException { Fatal: true })
        {
            // The conversation outlives one bad turn, and the client is not left waiting for the reply's end.
            LogModelFailed(_options.LoggerFactory.CreateLogger<Conversation>(), exception);
            var failure = ProcessorException.From(exception, ErrorCodes.ModelFailed, "The model gave no reply");
            span?.SetError(failure.Code);
            if (failure.Code is ErrorCodes.ProviderRejected or ErrorCodes.ModelFailed)
            {
                Journal.DropUnansweredMedia();
            }

            await _dialog.SendAsync(StateParts.Error(failure.Code, failure.Message));
            return false;
        }
        finally
        {
            var messages = updates.ToChatResponse().Messages;

            // A provider's own ids may repeat, and a store tells messages apart by them.
            messages.ToList().ForEach(message => message.MessageId = null);
            _messages.AddRange(messages);
            Journal.Add(messages);
        }
    }

    private async Task AcceptAsync(ChatResponseUpdate update, List<ChatResponseUpdate> updates, HashSet<string> callIds)
    {
        if (update is CallDeltaUpdate piece)
        {
            // A call whose id is taken will be given another.
            await _dialog.SendAsync(_options.Resume is { IsForRequest: true } && !callIds.Contains(piece.CallId) ? piece.ToPart() : null);
            return;
        }

        await _dialog.SendAsync(ChatParts.SourcesOf(update.Contents));
        _length += update.Contents.Sum(content => (content as TextContent)?.Text.Length ?? 0);
        if (_length > _options.MaxTurnCharacters)
        {
            throw new ProcessorException(
                ErrorCodes.TurnTooLarge, $"The reply was cut at its limit of {_options.MaxTurnCharacters} characters.");
        }

        _modelId = update.ModelId ?? _modelId;
        update = update.Clone();
        update.Contents = [.. update.Contents.Select(content => ChatParts.WithOwnId(content, callIds))];
        updates.Add(update);
        foreach (var content in update.Contents)
        {
            switch (content)
            {
                case UsageContent { Details: var usage }:
                    _tokens += TokenCount.Of(usage.InputTokenCount, usage.OutputTokenCount, usage.TotalTokenCount);
                    break;
                case FunctionCallContent call:
                    var made = ChatParts.ToCall(call);
                    await (call.InformationalOnly
                        ? _dialog.SendAsync(ProcessorPart.FromFunctionCall(made))
                        : _dialog.Tools.AnnounceAsync(made));
                    break;
                case FunctionResultContent result:
                    var calls = updates.SelectMany(earlier => earlier.Contents).OfType<FunctionCallContent>();
                    await _dialog.SendAsync(
                        ChatParts.ToPart(result, calls.LastOrDefault(call => call.CallId == result.CallId)?.Name ?? ""));
                    break;
                case ErrorContent error:
                    await _dialog.SendAsync(StateParts.Error(ErrorCodes.ModelFailed, $"The model declined: {error.Message}"));
                    break;
                case not TextContent:
                case TextContent when !_brain.AnswersInJson:
                    await WriteUnlessInterruptedAsync(ChatParts.ToPart(content));
                    break;
            }
        }
    }

    /// <summary>Gives every call its one result. Returns false if some must wait for a later run.</summary>
    private async Task<bool> RunToolsAsync(
        List<FunctionCallContent> calls,
        bool stepWasWhole,
        int steps,
        CancellationToken cancellationToken)
    {
        var overLimit = steps > _options.ToolLimits.MaxSteps ? _dialog.Tools.StepLimit : null;
        var stop = stepWasWhole ? cancellationToken : new(canceled: true);
        var responses = await Task.WhenAll(calls.Select(call => _dialog.Tools.RunAsync(
            ChatParts.ToCall(call),
            stop,
            refusal: overLimit ?? (call.Exception is null ? null : "The arguments are not a valid JSON object."))));
        if (responses.Contains(null))
        {
            return false;
        }

        Journal.Settle(calls.Select(call => call.CallId), ChatParts.ToMessage(responses!));
        await _dialog.SendAsync(overLimit is null ? null : StateParts.Error(ErrorCodes.TooManySteps, overLimit));
        return true;
    }

    // When the whole conversation stops, the queue is completed, which ends this wait too.
    private async Task WriteUnlessInterruptedAsync(ProcessorPart? part) =>
        await (part is null ? Task.CompletedTask : _dialog.Output.WriteAsync(part, _interruption.Token).AsTask())
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
}
