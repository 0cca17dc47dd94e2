using LiveServer.Agents.Conversations;
using LiveServer.Chat.Http;
using LiveServer.Chat.Turns;
using static LiveServer.Chat.Turns.TurnEvent;

namespace LiveServer.Chat.AiSdk;

/// <summary>The AI SDK's UI message stream.</summary>
/// <param name="continuesMessage">Whether the client adds to its last message, whose id must then stay as it is.</param>
internal sealed class UIMessageStream(bool continuesMessage) : IReplyFormat
{
    private readonly List<object> _chunks = [];
    private (string Kind, string Id)? _open;
    private bool _isInStep;
    private bool _stepHasResult;
    private int _ids;

    public string ContentType => ResponseStream.EventStream;

    public string VersionHeader => "x-vercel-ai-ui-message-stream";

    public IEnumerable<string> Write(TurnEvent happened)
    {
        _chunks.Clear();
        Prepare(happened);
        _chunks.AddRange(happened switch
        {
            Began => [new { Type = "start", MessageId = continuesMessage ? null : History.NewMessageId() }],
            Words words => [new { Type = $"{_open!.Value.Kind}-delta", _open.Value.Id, Delta = words.Text }],
            CallBegan call => [new { Type = "tool-input-start", ToolCallId = call.Id, ToolName = call.Name }],
            CallGrew piece => [new { Type = "tool-input-delta", ToolCallId = piece.Id, InputTextDelta = piece.Text }],
            Called(var call) => [new { Type = "tool-input-available", ToolCallId = call.Id, ToolName = call.Name, Input = call.Arguments }],
            Progressed(var call, var value) =>
                [new { Type = "tool-output-available", ToolCallId = call.Id, Output = value, Preliminary = true }],
            Returned result => [OfResult(result)],
            Attached file => [new { Type = "file", file.Url, file.MediaType }],
            Cited source => [new { Type = "source-url", SourceId = $"source-{Guid.NewGuid():N}", source.Url, source.Title }],
            Shown shown => [new { Type = $"data-{shown.Name}", Data = shown.Value }],
            Noted note => [new { Type = $"data-{note.Name}", Data = note.Value, Transient = true }],
            Block block => [new { Type = "data-block", Data = block.Fields.With("block_event", block.Stage), Transient = !block.IsFinal }],
            StateChanged state => [new { Type = "data-state", Data = state.Values }],
            Ended end => OfEnd(end),
            _ => [],
        });
        return [.. _chunks.Select(ResponseStream.Event), happened switch
        {
            Idle => ResponseStream.KeepAlive,
            Ended => "data: [DONE]\n\n",
            _ => "",
        }];
    }

    // Marked as run by the provider, or a client that sends its own tools' results by itself would send these too.
    private static object OfResult(Returned result) =>
        result.Result.IsTrue("denied") ? new { Type = "tool-output-denied", ToolCallId = result.Call.Id }
        : result.Error is { } error
            ? new { Type = "tool-output-error", ToolCallId = result.Call.Id, ErrorText = error, ProviderExecuted = true }
        : new { Type = "tool-output-available", ToolCallId = result.Call.Id, Output = result.Result, ProviderExecuted = true };

    private IEnumerable<object> OfEnd(Ended end)
    {
        var usage = new { InputTokens = end.Usage.Input, OutputTokens = end.Usage.Output, TotalTokens = end.Usage.Total };
        return
        [
            .. end.Requests.Where(request => request.IsApproval)
                .Select(request => new { Type = "tool-approval-request", ApprovalId = request.Id, ToolCallId = request.Call.Id }),
            .. end.Requests.Where(request => request.IsHook)
                .Select(request => new { Type = "data-hook-request", request.Id, Data = request.Details }),
            .. _isInStep ? [new { Type = "finish-step" }] : Array.Empty<object>(),
            .. end.Error is { } error ? [new { Type = "error", ErrorText = error.Message }] : Array.Empty<object>(),
            new
            {
                Type = "finish",
                FinishReason = end.Error is not null ? "error" : end.Requests.Count > 0 ? "tool-calls" : "stop",
                MessageMetadata = end.Usage == default ? null : new { Usage = usage, end.Model },
            },
        ];
    }

    /// <summary>Ends and starts the steps and the runs of text that an event must stand in.</summary>
    private void Prepare(TurnEvent happened)
    {
        var kind = happened is Words words ? words.IsThought ? "reasoning" : "text" : null;
        if (_open is { } open && open.Kind != kind && happened is not (Idle or Noted or Cited or StateChanged or Block { IsFinal: false }))
        {
            _chunks.Add(new { Type = $"{open.Kind}-end", open.Id });
            _open = null;
        }

        if (happened is Words or CallBegan or Attached && (!_isInStep || _stepHasResult))
        {
            _chunks.AddRange(_isInStep ? [new { Type = "finish-step" }, new { Type = "start-step" }] : [new { Type = "start-step" }]);
            (_isInStep, _stepHasResult) = (true, false);
        }

        _stepHasResult |= happened is Returned && _open is null;
        if (kind is not null && _open is null)
        {
            _open = (kind, $"{kind}-{++_ids}");
            _chunks.Add(new { Type = $"{kind}-start", _open.Value.Id });
        }
    }
}
