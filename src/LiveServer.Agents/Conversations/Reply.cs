using System.Diagnostics.CodeAnalysis;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.Logging;

namespace LiveServer.Agents.Conversations;

/// <summary>One reply, from the model's first token until it has been heard or cut off.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A token source with no timer and no link holds no resource.")]
internal sealed partial class Reply
{
    private const string Unfinished = "The call was stopped before it finished.";

    private readonly List<ChatResponseUpdate> _updates = [];
    private readonly OrderedDictionary<string, string> _openCalls = [];
    private readonly CancellationTokenSource _interruption = new();
    private readonly ConversationOptions _options;
    private readonly PartQueue _output;
    private readonly CancellationToken _stopping;
    private readonly Task _generation;
    private int _length;

    /// <summary>Starts the reply.</summary>
    public Reply(
        Func<CancellationToken, IAsyncEnumerable<ChatResponseUpdate>> generate,
        ConversationOptions options,
        PartQueue output,
        TaskScope tasks)
    {
        (_options, _output, _stopping) = (options, output, tasks.Token);
        var played = options.Playback?.BeginReply();
        _generation = tasks.Start(_ => GenerateAsync(generate));
        Finished = played ?? _generation;
    }

    /// <summary>Completes when the reply is whole and, if it is spoken, has been played.</summary>
    public Task Finished { get; }

    /// <summary>Waits for the end, and returns the messages for the history.</summary>
    public async Task<IList<ChatMessage>> FinishAsync()
    {
        await Task.WhenAll(Finished, _generation).WaitAsync(_stopping);
        return _updates.ToChatResponse().Messages;
    }

    /// <summary>Cuts the reply off, and returns the messages for the history with only the words that were heard.</summary>
    public async Task<IList<ChatMessage>> InterruptAsync()
    {
        if (Finished.IsCompleted)
        {
            return await FinishAsync();
        }

        // Silence first: the model or a tool may be slow to stop.
        await _interruption.CancelAsync();
        var heard = _options.Playback?.Interrupt().Length;
        await _output.WriteAsync(StateParts.Interrupted, _stopping);
        await _generation;
        await CloseOpenCallsAsync();
        var messages = _updates.ToChatResponse().Messages;
        return heard is { } length ? KeepFirstCharacters(messages, length) : messages;
    }

    private static List<ChatMessage> KeepFirstCharacters(IList<ChatMessage> messages, int remaining)
    {
        foreach (var message in messages)
        {
            List<AIContent> kept = [];
            foreach (var content in message.Contents)
            {
                if (content is not TextContent { Text: var text })
                {
                    kept.Add(content);
                }
                else if (remaining > 0)
                {
                    kept.Add(new TextContent(text[..Math.Min(remaining, text.Length)]));
                    remaining -= text.Length;
                }
            }

            message.Contents = kept;
        }

        return [.. messages.Where(message => message.Contents.Count > 0)];
    }

    [LoggerMessage(LogLevel.Error, "The model failed during a reply.")]
    private static partial void LogModelFailed(ILogger logger, Exception exception);

    private async Task GenerateAsync(Func<CancellationToken, IAsyncEnumerable<ChatResponseUpdate>> generate)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(_stopping, _interruption.Token);
        try
        {
            await foreach (var update in generate(either.Token).WithCancellation(either.Token))
            {
                await AcceptAsync(update);
            }
        }
        catch (Exception) when (either.IsCancellationRequested)
        {
            return;
        }
        catch (Exception exception) when (exception is not ProcessorException { Fatal: true })
        {
            // The conversation outlives one bad turn, and the client is not left waiting for the reply's end.
            LogModelFailed(_options.LoggerFactory.CreateLogger<Conversation>(), exception);
            var failure = ProcessorException.From(exception, ErrorCodes.ModelFailed, "The model gave no reply");
            await _output.WriteAsync(StateParts.Error(failure.Code, failure.Message), _stopping);
        }

        await CloseOpenCallsAsync();
        await WriteUnlessInterruptedAsync(StateParts.GenerationComplete);
    }

    private async Task AcceptAsync(ChatResponseUpdate update)
    {
        _length += update.Text.Length;
        if (update.Text.Length > 0 && _length > _options.MaxTurnCharacters)
        {
            throw new ProcessorException(
                ErrorCodes.TurnTooLarge, $"The reply was cut at its limit of {_options.MaxTurnCharacters} characters.");
        }

        _updates.Add(update);
        foreach (var content in update.Contents)
        {
            if (content is FunctionCallContent call)
            {
                _openCalls[call.CallId] = call.Name;
                await _output.WriteAsync(ChatParts.ToPart(call), _stopping);
            }
            else if (content is FunctionResultContent result)
            {
                _openCalls.Remove(result.CallId, out var name);
                await _output.WriteAsync(ChatParts.ToPart(result, name ?? ""), _stopping);
            }
            else if (ChatParts.ToPart(content) is { } part)
            {
                await WriteUnlessInterruptedAsync(part);
            }
        }
    }

    // Providers refuse a history in which a call has no result.
    private async Task CloseOpenCallsAsync()
    {
        if (_openCalls.Count > 0)
        {
            var error = Metadata.Of("error", Unfinished).ToJson();
            await AcceptAsync(new(ChatRole.Tool, [.. _openCalls.Keys.Select(id => new FunctionResultContent(id, error))]));
        }
    }

    private async Task WriteUnlessInterruptedAsync(ProcessorPart part)
    {
        // When the whole conversation stops, the queue is completed, which ends this wait too.
        await _output.WriteAsync(part, _interruption.Token).AsTask().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
