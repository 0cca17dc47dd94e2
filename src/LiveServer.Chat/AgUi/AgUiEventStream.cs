using System.Text.Json;
using LiveServer.Agents.Conversations;
using LiveServer.Chat.Http;
using LiveServer.Chat.Turns;
using static LiveServer.Chat.Turns.TurnEvent;

namespace LiveServer.Chat.AgUi;

/// <summary>One AG-UI run as server-sent events.</summary>
internal sealed class AgUiEventStream(string threadId, string runId) : IReplyFormat
{
    private static readonly JsonElement ApprovalSchema = JsonElement.Parse(
        """{"type":"object","properties":{"approved":{"type":"boolean"},"reason":{"type":"string"}},"required":["approved"]}""");

    private readonly HashSet<string> _openCalls = [];
    private (string Id, bool IsThought)? _open;

    // The message that the calls of this step belong to.
    private string? _stepId;

    public required AgUiEvents Filter { get; init; }

    /// <summary>Whether the client's state is an object, which a patch can add to.</summary>
    public required bool HasState { get; set; }

    public string ContentType => ResponseStream.EventStream;

    public string? VersionHeader => null;

    public IEnumerable<string> Write(TurnEvent happened) =>
        happened is Idle ? [ResponseStream.KeepAlive]
        : Filter.HasFlag(KindOf(happened)) ? Prepare(happened).ToList().Concat(Of(happened)).Select(ResponseStream.Event)
        : [];

    private static AgUiEvents KindOf(TurnEvent happened) => happened switch
    {
        Began or Ended => AgUiEvents.None,
        Words words => words.IsThought ? AgUiEvents.Reasoning : AgUiEvents.Text,
        CallBegan or CallGrew or Called or Progressed or Returned => AgUiEvents.Tools,
        StateChanged => AgUiEvents.State,
        Block block => block.IsFinal ? AgUiEvents.Blocks : AgUiEvents.BlockProgress,
        _ => AgUiEvents.Custom,
    };

    private static object Custom(string name, object value) => new { Type = "CUSTOM", Name = $"liveserver.{name}", Value = value };

    private static object InterruptOf(OpenRequest request) => new
    {
        request.Id,
        Reason = request.IsApproval ? "tool_call" : "input_required",
        Message = request.IsApproval ? $"Approve {request.Call.Name}?" : $"{request.Call.Name} needs {request.Details.GetString("name")}.",
        ToolCallId = request.Call.Id,
        ResponseSchema = request.IsApproval ? ApprovalSchema : request.Details.GetObject("schema")?.ToJson(),
        Metadata = request.Details.Without("id").Without("schema"),
    };

    /// <summary>Ends and starts the messages that an event must stand in.</summary>
    private IEnumerable<object> Prepare(TurnEvent happened)
    {
        if (_open is var (id, isThought) && (happened is CallBegan or Returned or Ended || (happened as Words)?.IsThought == !isThought))
        {
            _open = null;
            yield return new { Type = isThought ? "REASONING_MESSAGE_END" : "TEXT_MESSAGE_END", MessageId = id };
            if (isThought)
            {
                yield return new { Type = "REASONING_END", MessageId = id };
            }
        }

        _stepId = happened is Returned ? null : _stepId;
        if (happened is Words words && _open is null)
        {
            _open = (id = History.NewMessageId(), words.IsThought);
            _stepId = words.IsThought ? _stepId : id;
            if (words.IsThought)
            {
                yield return new { Type = "REASONING_START", MessageId = id };
            }

            yield return words.IsThought
                ? new { Type = "REASONING_MESSAGE_START", MessageId = id, Role = "reasoning" }
                : new { Type = "TEXT_MESSAGE_START", MessageId = id, Role = "assistant" };
        }

        _ = happened is CallBegan began ? _openCalls.Add(began.Id) : happened is Called(var call) && _openCalls.Remove(call.Id);
    }

    private IEnumerable<object> Of(TurnEvent happened) => happened switch
    {
        Began => [new { Type = "RUN_STARTED", ThreadId = threadId, RunId = runId }],
        Words(var text, IsThought: true) => [new { Type = "REASONING_MESSAGE_CONTENT", MessageId = _open?.Id, Delta = text }],
        Words words => [new { Type = "TEXT_MESSAGE_CONTENT", MessageId = _open?.Id, Delta = words.Text }],
        CallBegan(var id, var name) =>
            [new { Type = "TOOL_CALL_START", ToolCallId = id, ToolCallName = name, ParentMessageId = _stepId ??= History.NewMessageId() }],
        CallGrew piece => [new { Type = "TOOL_CALL_ARGS", ToolCallId = piece.Id, Delta = piece.Text }],
        Called(var call) => [new { Type = "TOOL_CALL_END", ToolCallId = call.Id }],
        Progressed(var call, var value) => [Custom("tool-progress", new { call.Id, call.Name, Value = value })],
        Returned(var call, var result) =>
            [new { Type = "TOOL_CALL_RESULT", MessageId = History.NewMessageId(), ToolCallId = call.Id, Content = result.ToString() }],
        Attached file => [Custom("file", new { file.Url, file.MediaType })],
        Cited source => [Custom("source", source)],
        Shown shown => [Custom(shown.Name, shown.Value)],
        Noted note => [Custom(note.Name, note.Value)],
        Block block => [Custom($"block-{block.Stage}", block.Fields)],
        StateChanged state => [OfState(state.Values)],
        Ended end => [.. _openCalls.Select(id => new { Type = "TOOL_CALL_END", ToolCallId = id }), OfEnd(end)],
        _ => [],
    };

    private object OfState(Metadata values)
    {
        (var hadState, HasState) = (HasState, true);
        var patch = values.Select(entry => new { Op = "add", Path = $"/{entry.Key.Replace("~", "~0").Replace("/", "~1")}", entry.Value });
        return hadState ? new { Type = "STATE_DELTA", Delta = patch } : new { Type = "STATE_SNAPSHOT", Snapshot = values };
    }

    private object OfEnd(Ended end)
    {
        var usage = end.Usage == default
            ? null
            : new[] { new { end.Model, InputTokens = end.Usage.Input, OutputTokens = end.Usage.Output, TotalTokens = end.Usage.Total } };
        var interrupts = end.Requests.Where(request => request.IsApproval || request.IsHook).Select(InterruptOf).ToList();
        object? outcome = interrupts.Count > 0 ? new { Type = "interrupt", Interrupts = interrupts }
            : end.Requests.Count > 0 ? new { Type = "success", PendingToolCallIds = end.Requests.Select(request => request.Id) }
            : null;
        return end.Error is { } error
            ? new { Type = "RUN_ERROR", error.Message, error.Code, Usage = usage }
            : new { Type = "RUN_FINISHED", ThreadId = threadId, RunId = runId, Outcome = outcome, Usage = usage };
    }
}
