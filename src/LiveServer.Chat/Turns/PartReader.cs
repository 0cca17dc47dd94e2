using System.Text;
using System.Text.Json;
using LiveServer.Agents.Conversations;
using LiveServer.Agents.Tools;
using static LiveServer.Chat.Turns.TurnEvent;

namespace LiveServer.Chat.Turns;

/// <summary>Turns one run's parts into events, and follows how far the reply has got.</summary>
internal sealed class PartReader(Checkpoint start, IEnumerable<Answer> answers)
{
    private const int MaxUnsavedCharacters = 1024 * 1024;

    private readonly Dictionary<string, FunctionCall> _calls = start.Calls.ToDictionary(call => call.Id, CallOf);
    private readonly HashSet<string> _clientHas = [.. answers.Where(answer => answer.Result is not null).Select(answer => answer.Id)];
    private readonly HashSet<string> _begun = [];
    private readonly HashSet<string> _returned = [];
    private readonly HashSet<string> _cited = [];
    private readonly Dictionary<string, Metadata> _requests = [];
    private readonly StringBuilder _step = new();
    private PartError? _error;
    private TokenCount _usage;
    private string? _model;
    private bool _hasBackgroundWork;

    /// <summary>Whether the agent has said that its reply is whole, and nothing is known to follow.</summary>
    public bool IsWhole { get => field && !_hasBackgroundWork; private set; }

    /// <summary>Whether the run need not go on. A live model would stay on the line until its audio had been played.</summary>
    public bool IsOver { get; private set; }

    /// <summary>The words since the last tool result.</summary>
    public string LastWords => _step.ToString();

    public bool HasAsked => _requests.Count > 0;

    public List<TurnEvent> Read(ProcessorPart part)
    {
        List<TurnEvent> events = [.. EventsOf(part)];

        // An error that the reply goes on after, as when a fallback model takes over, must not end the client's stream.
        if (_error is { Fatal: false } passed && events.Exists(happened => happened is Words or CallBegan))
        {
            events.Insert(0, Warning(passed));
            _error = null;
        }

        return events;
    }

    /// <summary>The last events, given what the run left open and how it failed, if it did.</summary>
    public IEnumerable<TurnEvent> End(IEnumerable<CallRecord> waiting, PartError? failure)
    {
        List<OpenRequest> requests =
        [
            .. waiting.Select(call => new OpenRequest(
                call.Asks ?? ClientRequests.ClientTool,
                call.WaitsFor!,
                CallOf(call),
                _requests.GetValueOrDefault(call.WaitsFor!) ?? Metadata.Of("id", call.Id).With("name", call.Name).With("args", call.Args))),
        ];
        if (requests.Count > 0 && _error is { } passed)
        {
            yield return Warning(passed);
        }

        yield return new Ended(failure ?? (requests.Count > 0 ? null : _error), requests, _usage, _model);
    }

    private static FunctionCall CallOf(CallRecord call) => new(call.Id, call.Name, Metadata.FromJson(call.Args));

    private static Noted Warning(PartError error) => new("warning", ChatParts.ToJson(new { error.Code, error.Message }));

    private static JsonElement ValueOf(ProcessorPart part)
    {
        try
        {
            return part.IsControl ? part.Metadata.Without("tool_call_id").ToJson()
                : part.MediaType.Essence == "application/json" ? JsonElement.Parse(part.Text)
                : ChatParts.ToJson(part.Text);
        }
        catch (JsonException)
        {
            return ChatParts.ToJson(part.Text);
        }
    }

    private TurnEvent[] EventsOf(ProcessorPart part)
    {
        var (content, state) = StateParts.Separate(part);
        var events = content switch
        {
            null or { Substream: Substreams.Debug } => [],
            { Substream: Substreams.InputTranscription } =>
                content.Metadata.IsTrue(MetadataKeys.IsFinal) ? [new Noted("transcript", ValueOf(content))] : [],
            _ when content.Metadata.GetObject("tool_progress") is { } progress => OfProgress(progress),
            { IsControl: true } => OfState(content),
            _ when content.MediaType == MediaType.Exception => Fail(new(ErrorCodes.ProcessorFailed, content.Text, Fatal: false)),
            { Substream: Substreams.Status } => [new Noted("status", StatusOf(content))],
            { FunctionCall: { } call } => OfCall(call),
            { FunctionResponse: { } response } => OfResult(response.Id, response.Response),
            { MediaType.Essence: "audio/pcm" or "audio/l16" } => [],
            { Kind: PartKind.Bytes or PartKind.File } => [new Attached(content)],
            { Substream: "" or Substreams.OutputTranscription } => OfWords(content),
            _ => [new Shown(content.Substream, ValueOf(content), content.Metadata.GetString("tool_call_id"))],
        };
        IsWhole |= state is { IsGenerationComplete: true } && _calls.Keys.All(_returned.Contains);
        return events;

        static JsonElement StatusOf(ProcessorPart status) =>
            ChatParts.ToJson(new { Text = status.Kind == PartKind.Text ? status.Text : null, Agent = status.Metadata.GetString("agent") });
    }

    private TurnEvent[] OfWords(ProcessorPart part)
    {
        _step.Append(part.IsSpoken && _step.Length < MaxUnsavedCharacters ? part.Text : "");
        return [new Words(part.Text, part.IsThought)];
    }

    private TurnEvent[] OfCall(FunctionCall call)
    {
        call = call.Id.Length == 0 ? call with { Id = ChatParts.NewCallId() } : call;
        IsWhole = false;
        return !_calls.TryAdd(call.Id, call) ? []
            : _begun.Contains(call.Id) ? [new Called(call)]
            : [new CallBegan(call.Id, call.Name), new CallGrew(call.Id, call.Arguments.ToString()), new Called(call)];
    }

    private TurnEvent[] OfArguments(Metadata piece) =>
        (piece.GetString("id"), piece.GetString("name"), piece.GetString("delta")) is ({ } id, { } name, { } text)
        && !_calls.ContainsKey(id)
            ? _begun.Add(id) ? [new CallBegan(id, name), new CallGrew(id, text)] : [new CallGrew(id, text)]
            : [];

    // Progress skips the later stages of a chain, so it can overtake its call.
    private TurnEvent[] OfProgress(Metadata progress) =>
        _calls.GetValueOrDefault(progress.GetString("id") ?? "") is { } call && !_returned.Contains(call.Id)
        && progress.TryGetValue("value", out var value)
            ? [new Progressed(call, value)]
            : [new Noted("tool-progress", progress.ToJson())];

    private TurnEvent[] OfResult(string id, Metadata result)
    {
        _step.Clear();
        IsWhole = false;
        _hasBackgroundWork |= result.GetString("status") == "running";
        return !_calls.TryGetValue(id, out var call) || !_returned.Add(id)
            ? [new Shown("tool-result", Metadata.Of("id", id).With("response", result).ToJson())]
            : _clientHas.Contains(id) ? [] : [new Returned(call, result)];
    }

    private TurnEvent[] OfState(ProcessorPart part)
    {
        var state = part.Metadata;
        if (part.Role == Roles.User)
        {
            return [];
        }

        if ((state.GetObject(MetadataKeys.ApprovalRequest) ?? state.GetObject(MetadataKeys.HookRequest)) is { } request)
        {
            // Told at the end, since a run that resumes asks again for what is about to be answered.
            _requests[request.GetString("id") ?? ""] = request;
        }
        else if (state.GetObject(MetadataKeys.Usage) is { } usage)
        {
            _usage += TokenCount.Of(Count("input_tokens"), Count("output_tokens"), Count("total_tokens"));
            _model = usage.GetString("model") is { Length: > 0 } model ? model : _model;
            long? Count(string key) => (long?)usage.GetNumber(key);
        }

        IsOver |= IsWhole && state.IsTrue(MetadataKeys.TurnComplete);
        return part.Error is { } error ? Fail(error)
            : state.GetString("block_event") is { } stage ? [new Block(stage, state.Without("block_event"))]
            : state.GetObject(ChatParts.CallDeltaKey) is { } piece ? OfArguments(piece)
            : state.GetObject(MetadataKeys.ToolResult) is { } late
                ? OfResult(late.GetString("id") ?? "", late.GetObject("response") ?? late)
            : state.GetObject("state") is { } values ? [new StateChanged(values)]
            : state.TryGetValue("sources", out var sources) && sources.ValueKind == JsonValueKind.Array ? [.. OfSources(sources)]
            : part.Substream == Substreams.UI ? [new Shown(part.Substream, ValueOf(part), state.GetString("tool_call_id"))]
            : [];
    }

    private IEnumerable<Cited> OfSources(JsonElement sources) => sources.EnumerateArray()
        .Where(source => source.ValueKind == JsonValueKind.Object).Select(Metadata.FromJson)
        .Where(source => source.GetString("url") is { } url && _cited.Add(url))
        .Select(source => new Cited(source.GetString("url")!, source.GetString("title")));

    private TurnEvent[] Fail(PartError error)
    {
        (var earlier, _error) = (_error, error);
        IsOver |= error.Fatal;
        return earlier is null ? [] : [Warning(earlier)];
    }
}
