using System.Text;
using System.Text.Json;
using LiveServer.Agents.Conversations;
using LiveServer.Chat.Turns;
using LiveServer.Threads.Routes;
using Microsoft.Extensions.AI;

namespace LiveServer.Chat.AgUi;

/// <summary>
/// Reads the events of one remote run. A call is held back until it is known who answers it: the remote agent, if a result or an
/// interrupt names it, and else this side.
/// </summary>
internal sealed class RemoteRun(string threadId, SharedState state)
{
    private const int MaxOpenCalls = 1024;

    private readonly OrderedDictionary<string, (string Name, StringBuilder Arguments)> _calls = [];
    private string _lastCallId = "";
    private string? _textId;

    public bool IsFinished { get; private set; }

    /// <summary>What goes straight to the client, and not into the history.</summary>
    public ProcessorPart? PartOf(Metadata sent) => sent.GetString("type") switch
    {
        "STATE_SNAPSHOT" or "STATE_DELTA" => state.Apply(sent) is { } values ? StateParts.Create(Metadata.Of("state", values)) : null,
        "CUSTOM" or "ACTIVITY_SNAPSHOT" or "ACTIVITY_DELTA" => StateParts.Create(Metadata.Of("ag_ui", sent)),
        _ => null,
    };

    public IEnumerable<ChatResponseUpdate> Read(Metadata sent)
    {
        var delta = sent.GetString("delta") ?? "";
        switch (sent.GetString("type"))
        {
            case "TEXT_MESSAGE_CONTENT" or "TEXT_MESSAGE_CHUNK":
                (var before, _textId) = (_textId, sent.GetString("messageId") ?? _textId);
                return [new(ChatRole.Assistant, before is null || before == _textId ? delta : $"\n\n{delta}")];
            case "REASONING_MESSAGE_CONTENT" or "REASONING_MESSAGE_CHUNK" or "THINKING_TEXT_MESSAGE_CONTENT":
                return [Reply(new TextReasoningContent(delta))];
            case "TOOL_CALL_START" or "TOOL_CALL_ARGS" or "TOOL_CALL_CHUNK":
                _lastCallId = sent.GetString("toolCallId") ?? _lastCallId;
                _calls.TryAdd(_lastCallId, (sent.GetString("toolCallName") ?? "", new()));
                _calls[_lastCallId].Arguments.Append(delta);
                return _calls.Count <= MaxOpenCalls
                    ? []
                    : throw new ProcessorException(ErrorCodes.ModelFailed, $"The remote agent has over {MaxOpenCalls} calls open.");
            case "TOOL_CALL_RESULT" when sent.GetString("toolCallId") is { } id:
                var result = new FunctionResultContent(id, new JsonBody(sent.ToJson()).Unquoted("content"));
                _textId = null;
                var answered = new ChatResponseUpdate(ChatRole.Tool, [result]);
                return _calls.ContainsKey(id) ? [Reply(Take(id, isRemote: true)), answered] : [answered];
            case "RUN_FINISHED":
                IsFinished = true;
                return [Reply([.. Finish(sent)])];
            case "RUN_ERROR":
                throw new ProcessorException(ErrorCodes.ModelFailed, $"The remote agent failed: {sent.GetString("message")}");
            default:
                return [];
        }
    }

    private static ChatResponseUpdate Reply(params AIContent[] contents) => new(ChatRole.Assistant, [.. contents]);

    private static List<Metadata> Objects(Metadata? owner, string key) =>
        owner?.GetValueOrDefault(key) is { ValueKind: JsonValueKind.Array } items
            ? [.. items.EnumerateArray().Where(item => item.ValueKind == JsonValueKind.Object).Select(Metadata.FromJson)]
            : [];

    private IEnumerable<AIContent> Finish(Metadata sent)
    {
        foreach (var interrupt in Objects(sent.GetObject("outcome"), "interrupts"))
        {
            var held = interrupt.GetString("toolCallId") is { } id && _calls.ContainsKey(id) ? Take(id, isRemote: true) : null;
            if (held is not null)
            {
                yield return held;
            }

            yield return Interrupts.ToCall(interrupt, threadId, held is null ? null : ChatParts.ToCall(held));
        }

        while (_calls.Count > 0)
        {
            yield return Take(_calls.GetAt(0).Key, isRemote: false);
        }

        foreach (var usage in Objects(sent, "usage"))
        {
            yield return new UsageContent(new()
            {
                InputTokenCount = (long?)usage.GetNumber("inputTokens"),
                OutputTokenCount = (long?)usage.GetNumber("outputTokens"),
                TotalTokenCount = (long?)usage.GetNumber("totalTokens"),
            });
        }
    }

    private FunctionCallContent Take(string id, bool isRemote)
    {
        _calls.Remove(id, out var call);
        var json = new JsonBody(Metadata.Of("json", call.Arguments.Length > 0 ? $"{call.Arguments}" : "{}").ToJson()).Unquoted("json");
        return json is { ValueKind: JsonValueKind.Object } arguments
            ? new(id, call.Name, ChatParts.ToArguments(Metadata.FromJson(arguments))) { InformationalOnly = isRemote }
            : new(id, call.Name) { InformationalOnly = isRemote, Exception = new JsonException("The arguments are not an object.") };
    }
}
