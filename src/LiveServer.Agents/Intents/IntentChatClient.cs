using System.Text.Json;
using LiveServer.Agents.Conversations;
using LiveServer.Agents.Tools;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Intents;

/// <summary>
/// A chat model that is only an <see cref="IntentMatcher"/>. It answers a known sentence with a function call, the call's
/// result with the intent's reply, and anything else with the fallback. It first asks for any required slot that is missing.
/// It is stateless and safe for concurrent use.
/// </summary>
/// <remarks>When the conversation lacks the intent's tool, the call is only announced, and gets <c>{"status":"ok"}</c>.</remarks>
/// <param name="matcher">What it understands.</param>
public sealed class IntentChatClient(IntentMatcher matcher) : IChatClient
{
    internal const string PreviousReply = "previous_reply";

    private static readonly JsonElement Accepted = Metadata.Of("status", "ok").ToJson();

    /// <inheritdoc/>
    public Task<ChatResponse> GetResponseAsync(
        IEnumerable<ChatMessage> messages,
        ChatOptions? options = null,
        CancellationToken cancellationToken = default) => Task.FromResult(new ChatResponse([.. Respond([.. messages], options)]));

    /// <inheritdoc/>
    public IAsyncEnumerable<ChatResponseUpdate> GetStreamingResponseAsync(
        IEnumerable<ChatMessage> messages,
        ChatOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Respond([.. messages], options)
            .Select(message => new ChatResponseUpdate(message.Role, message.Contents) { MessageId = NewId() })
            .ToAsyncEnumerable();

    /// <inheritdoc/>
    public object? GetService(Type serviceType, object? serviceKey = null)
    {
        ArgumentNullException.ThrowIfNull(serviceType);
        return serviceKey is not null ? null
            : serviceType == typeof(ChatClientMetadata) ? new ChatClientMetadata("intents")
            : serviceType == typeof(IntentMatcher) ? matcher
            : serviceType.IsInstanceOfType(this) ? this
            : null;
    }

    /// <inheritdoc/>
    public void Dispose()
    {
    }

    private static string NewId() => Guid.NewGuid().ToString("N")[..16];

    private static string? TextOf(Metadata values, string name) =>
        !values.TryGetValue(name, out var value) || value.ValueKind == JsonValueKind.Null ? null : value.ToString();

    private static FunctionResultContent? ResultIn(ChatMessage message) => message.IsNote
        ? new($"{message.AdditionalProperties!["tool_call_id"]}", message.AdditionalProperties["tool_result"])
        : message.Contents.LastOrDefault() as FunctionResultContent;

    private IEnumerable<ChatMessage> Respond(List<ChatMessage> history, ChatOptions? options)
    {
        var calls = history.SelectMany(message => message.Contents).OfType<FunctionCallContent>();
        if (history is [.., var last] && ResultIn(last) is { } result
            && calls.LastOrDefault(call => call.CallId == result.CallId) is { } made)
        {
            yield return Answer(IntentBehind(made, history), made, result, history);
        }
        else if (SlotFilling.Gather(matcher, history) is not ({ } match, var understood))
        {
            yield return new(ChatRole.Assistant, matcher.Definitions.Fallback);
        }
        else if (SlotFilling.MissingSlot(match) is { } missing)
        {
            var question = matcher.QuestionFor(match.Intent, missing, name => TextOf(match.Slots, name)) ?? $"Which {missing}?";
            yield return new(ChatRole.Assistant, understood ? question : $"Sorry. {question}");
        }
        else
        {
            var call = new FunctionCallContent(
                $"call_{NewId()}", match.Intent.Function, match.Slots.ToDictionary(slot => slot.Key, slot => (object?)slot.Value))
            {
                InformationalOnly = options?.Tools?.Any(tool => tool.Name == match.Intent.Function) != true,
            };
            yield return new(ChatRole.Assistant, [call]);
            if (call.InformationalOnly)
            {
                var accepted = new FunctionResultContent(call.CallId, Accepted);
                yield return new(ChatRole.Tool, [accepted]);
                yield return Answer(match.Intent, call, accepted, history);
            }
        }
    }

    // Intents may share a tool, so the words that led to the call are matched again.
    private Intent? IntentBehind(FunctionCallContent call, List<ChatMessage> history)
    {
        var callers = matcher.Definitions.Intents.Where(intent => intent.Function == call.Name).ToList();
        return callers.Count > 1
            ? SlotFilling.Gather(matcher, history.TakeWhile(message => !message.Contents.Contains(call))).Request?.Intent
            : callers.FirstOrDefault();
    }

    private ChatMessage Answer(Intent? intent, FunctionCallContent call, FunctionResultContent result, List<ChatMessage> history)
    {
        const string Failed = "Sorry, that did not work.";
        var (slots, fields) = (ChatParts.ArgumentsOf(call), ChatParts.ResponseOf(result));
        var previous = history.LastOrDefault(message => message.Role == ChatRole.Assistant && message.Text.Length > 0)?.Text.Trim();
        var failed = ChatParts.ErrorIn(fields) is not null;
        if (fields.Equals(LateResult.Interim))
        {
            return new(ChatRole.Assistant, "Okay.");
        }

        // After a failure, only a reply that speaks of the error may be used: any other would claim success.
        var replies = matcher.RepliesOf(intent).Where(reply => reply.Uses("error") == failed).Select(reply =>
            reply.Render(name => name == PreviousReply ? previous : TextOf(fields, name) ?? TextOf(slots, name)));
        return new(
            ChatRole.Assistant,
            result.Exception is not null ? Failed : replies.FirstOrDefault(reply => reply is not null) ?? (failed ? Failed : "Okay."));
    }
}
