using System.Text.Json;
using LiveServer.Agents.Conversations;
using LiveServer.Chat.Http;
using LiveServer.Chat.Turns;
using static LiveServer.Chat.Turns.TurnEvent;

namespace LiveServer.Chat.DataStream;

/// <summary>
/// The data stream protocol, with assistant-stream's additions. A response is one step however many the model took, because the runtime
/// counts steps to limit its own requests.
/// </summary>
internal sealed class DataStreamLines : IReplyFormat
{
    private readonly HashSet<string> _announced = [];
    private readonly Dictionary<string, JsonElement> _artifacts = [];

    public string ContentType => "text/plain; charset=utf-8";

    public string VersionHeader => "x-vercel-ai-data-stream";

    public IEnumerable<string> Write(TurnEvent happened) => happened switch
    {
        Began => [Line("f", new { MessageId = History.NewMessageId() })],
        Idle => [Line("2", Array.Empty<object>())],
        Words words => [Line(words.IsThought ? "g" : "0", words.Text)],
        CallBegan call => [Line("b", new { ToolCallId = call.Id, ToolName = call.Name })],
        CallGrew piece => [Line("c", new { ToolCallId = piece.Id, ArgsTextDelta = piece.Text })],
        Called(var call) => [Announce(call)],
        Progressed(var call, var value) => [Announce(call), Line("a", new { ToolCallId = call.Id, Result = value, IsPreliminary = true })],
        Returned result => [Announce(result.Call), OfResult(result)],
        Attached { File.Kind: PartKind.Bytes } file => [Line("k", new { file.File.Data, MimeType = file.MediaType })],
        Attached file => [Line("k", new { Data = file.Url, MimeType = file.MediaType })],
        Cited source => [Line("h", new { SourceType = "url", Id = $"source-{Guid.NewGuid():N}", source.Url, source.Title })],
        Shown shown => [OfShown(shown)],
        Noted note => [Note(note.Name, note.Value)],
        Block { IsFinal: true } block => [Line("aui-data", new { Name = "block", Data = block.Fields.With("block_event", block.Stage) })],
        Block block => [Note("block", block.Fields.With("block_event", block.Stage))],
        StateChanged state =>
            [Line("aui-state", state.Values.Select(entry => new { Type = "set", Path = new[] { entry.Key }, entry.Value }))],
        Ended end => OfEnd(end),
        _ => [],
    };

    private static string Line(string type, object value) => $"{type}:{ResponseStream.ToJson(value)}\n";

    private static string Note(string name, object value) => Line("2", new[] { new { Name = name, Data = value } });

    // A decoder knows only the calls of its own response, so one from an earlier request is named again.
    private string Announce(FunctionCall call) =>
        _announced.Add(call.Id) ? Line("9", new { ToolCallId = call.Id, ToolName = call.Name, Args = call.Arguments }) : "";

    private string OfShown(Shown shown)
    {
        if (shown.CallId is not null)
        {
            _artifacts[shown.CallId] = shown.Value;
        }

        return Line("aui-data", new { shown.Name, Data = shown.Value });
    }

    private string OfResult(Returned result) => Line("a", new
    {
        ToolCallId = result.Call.Id,
        result.Result,
        Artifact = _artifacts.Remove(result.Call.Id, out var artifact) ? artifact : (JsonElement?)null,
        IsError = result.Error is null ? (bool?)null : true,
    });

    private IEnumerable<string> OfEnd(Ended end)
    {
        foreach (var request in end.Requests.Where(request => request.IsApproval || request.IsHook))
        {
            yield return request.IsHook
                ? Line("aui-data", new { Name = "hook-request", Data = request.Details })
                : Announce(request.Call)
                    + Line("aui-tool-call-approval", new { ToolCallId = request.Call.Id, Approval = new { request.Id } });
        }

        // assistant-stream reads the first two names, and version 4 of the AI SDK the others.
        var (input, output) = (end.Usage.Input, end.Usage.Output);
        var usage = new { InputTokens = input, OutputTokens = output, PromptTokens = input, CompletionTokens = output };
        var reason = end.Error is not null ? "error" : end.Requests.Count > 0 ? "tool-calls" : "stop";
        yield return Line("e", new { FinishReason = reason, Usage = usage, IsContinued = false });
        yield return end.Error is null ? "" : Line("3", end.Error.Message);
        yield return Line("d", new { FinishReason = reason, Usage = usage });
    }
}
