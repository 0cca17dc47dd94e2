using System.Text.Json;
using LiveServer.Agents.Conversations;
using LiveServer.Threads.Routes;
using LiveServer.Threads.Storage;
using Microsoft.Extensions.AI;

namespace LiveServer.Chat.Turns;

/// <summary>Gathers a client's messages, whatever their protocol, into a history, a new turn and answers.</summary>
internal sealed class Transcript
{
    public const int MaxIdLength = 1024;

    // Ten times what a history keeps by default.
    private const int MaxMessages = 2000;
    private const int MaxParts = 100_000;
    private const int MaxAnswers = 1024;

    private static readonly ConversationOptions UsualLimits = new();
    private static readonly Metadata NotRun = Metadata.Of("error", "The call was not run.");

    private readonly List<Exchange> _exchanges = [new([], Id: null)];
    private readonly List<string> _instructions = [];
    private readonly List<Answer> _given = [];
    private int _parts;

    private Exchange Current => _exchanges[^1];

    public static ProcessorPart File(string? address, string? mediaType)
    {
        var file = MessageJson.ReadFile(address, mediaType ?? "application/octet-stream");
        return !MediaType.TryParse((file as DataContent)?.MediaType ?? ((UriContent)file).MediaType, out var type)
            ? throw ThreadException.Invalid("A file's media type must look like image/png.")
            : file is DataContent data ? ProcessorPart.FromOwnedBytes(data.Data, type) : ProcessorPart.FromFile(new(address!), type);
    }

    public static Metadata ResultOf(JsonElement? value, bool isError) =>
        !isError ? ChatParts.ToResponse(value)
        : value is { ValueKind: JsonValueKind.Object } given && given.TryGetProperty("error", out _) ? Metadata.FromJson(given)
        : Metadata.Of("error", value ?? ChatParts.ToJson("The tool failed."));

    /// <summary>An answer as a socket takes it, or null if the object holds none.</summary>
    public static Answer? AnswerOf(JsonBody state) =>
        state.Object(MetadataKeys.Approval) is { } approval ? new(approval.Required("id"))
        {
            Granted = approval.Flag("granted") ?? throw ThreadException.Invalid("An approval needs 'granted' to be true or false."),
            Reason = approval.Text("reason"),
        }
        : state.Object(MetadataKeys.Hook) is { } hook ? new(hook.Required("id")) { Value = hook.Value("value") }
        : state.Object("function_response") is { } call ? new(call.Required("id")) { Result = ResultOf(call.Value("response"), false) }
        : null;

    public void Instruct(string? text) => _instructions.AddRange(string.IsNullOrWhiteSpace(text) ? [] : [text]);

    public void User(IEnumerable<ProcessorPart?> content, string? id)
    {
        var parts = content.Take(MaxParts).OfType<ProcessorPart>().ToLookup(part => part.Kind == PartKind.Text);
        Count(parts.Sum(kind => kind.Count()) + 1);
        var text = string.Join("\n\n", parts[true].Select(part => part.Text));
        IEnumerable<ProcessorPart> turn = string.IsNullOrWhiteSpace(text) ? parts[false] : [.. parts[false], text];
        _exchanges.Add(new([.. turn.Select(part => part with { Role = Roles.User })], id));
    }

    public void Say(string? text)
    {
        Count(1);
        Current.Reply.AddRange(string.IsNullOrEmpty(text) ? [] : [new TextContent(text)]);
    }

    public void Call(string id, string name, JsonElement? arguments)
    {
        Count(1);
        var named = arguments is { ValueKind: JsonValueKind.Object } given ? Metadata.FromJson(given) : Metadata.Empty;
        Current.Reply.Add(new FunctionCallContent(id, name, ChatParts.ToArguments(named)));
    }

    /// <summary>Notes a result or a decision among the messages. It is an answer only if no turn of the user follows it.</summary>
    public void Answer(Answer answer) => Current.Answers[answer.Id] = answer;

    /// <summary>Notes an answer from outside the messages, which makes the request carry on a reply.</summary>
    public void Resume(Answer answer) => _given.Add(answer);

    /// <summary>The calls of the last reply that have no result.</summary>
    public List<string> Unanswered() =>
        [.. Current.Reply.OfType<FunctionCallContent>().Select(call => call.CallId).Except(Current.Answers.Keys)];

    /// <summary>Makes the request, with the keys that every protocol's body may have.</summary>
    public TurnRequest ToRequest(JsonBody body, JsonBody settings)
    {
        _given.AddRange(settings.Objects("answers").Select(state => AnswerOf(state)
            ?? throw ThreadException.Invalid("Each of 'answers' needs an 'approval', a 'hook' or a 'function_response'.")));
        var last = _exchanges[^1];
        var isNewTurn = _exchanges.Count > 1 && _given.Count == 0 && last.Reply.Count + last.Answers.Count == 0;
        var history = _exchanges.SkipLast(isNewTurn ? 1 : 0).TakeLast(MaxMessages / 2).SelectMany(MessagesOf).ToList();
        var request = new TurnRequest
        {
            History = history.Count <= MaxMessages ? history : [.. history[^MaxMessages..].SkipWhile(one => one.Role != ChatRole.User)],
            LastUserText = last.Turn.LastOrDefault()?.Text ?? "",
            Config = ConfigOf(body, settings),
        };
        return !isNewTurn ? request with { Answers = [.. last.Answers.Values.Concat(_given).TakeLast(MaxAnswers)] }
            : last.Turn is not [.. var first, var final] ? throw ThreadException.Invalid("The last message needs some text or a file.")
            : request with { Turn = [.. first, final.WithMetadata(MetadataKeys.TurnComplete, true)], TurnId = last.Id };
    }

    private static IEnumerable<ChatMessage> MessagesOf(Exchange exchange)
    {
        // A history passes no stage that guards addresses, and a model's server would fetch whatever a file's names.
        var turn = new UserTurn(UsualLimits);
        exchange.Turn.ForEach(part => turn.Add(part.File is { } link ? $"[Attached earlier: {link.Uri}] " : part));
        List<ChatMessage> messages = turn.Take() is { } said ? [said] : [];
        foreach (var content in exchange.Reply)
        {
            var staysInStep = messages is [.., { Role.Value: "assistant" }]
                || (content is FunctionCallContent && messages is [.., { Role.Value: "tool" }]);
            messages.AddRange(staysInStep ? [] : [new(ChatRole.Assistant, [])]);
            messages[messages[^1].Role == ChatRole.Tool ? ^2 : ^1].Contents.Add(content);
            if (content is FunctionCallContent call)
            {
                messages.AddRange(messages[^1].Role == ChatRole.Tool ? [] : [new(ChatRole.Tool, [])]);
                var result = exchange.Answers.GetValueOrDefault(call.CallId)?.Result ?? NotRun;
                messages[^1].Contents.Add(new FunctionResultContent(call.CallId, result.ToJson()));
            }
        }

        return messages;
    }

    // A list, or an object keyed by name. The factory checks what is in it, if it allows tools at all.
    private static List<object> ToolsOf(JsonBody body) => body.Value("tools") is { ValueKind: JsonValueKind.Object } byName
        ? [.. byName.EnumerateObject().Select(tool => Tool(tool.Name, JsonBody.Of(tool.Value, "Each of 'tools'")))]
        : [.. body.Objects("tools").Select(tool => Tool(tool.Required("name"), tool))];

    private static object Tool(string name, JsonBody tool) =>
        new { Name = name, Description = tool.Text("description"), Parameters = tool.Value("parameters") ?? tool.Value("inputSchema") };

    private void Count(int parts) => _parts = _parts + parts <= MaxParts
        ? _parts + parts
        : throw ThreadException.Invalid($"The messages may have {MaxParts} parts in all. Send only the latest, or use a thread.");

    private Metadata ConfigOf(JsonBody body, JsonBody settings)
    {
        var config = settings.Object("config")?.Fields ?? Metadata.Empty;
        var instructions = string.Join("\n\n", _instructions.Prepend(body.Text("system") ?? "").Distinct()).Trim();
        config = instructions.Length > 0 ? config.With("instructions", instructions) : config;
        config = ToolsOf(body) is [_, ..] tools ? config.With("tools", ChatParts.ToJson(tools)) : config;
        return body.Value("state") is { } state ? config.With("state", state) : config;
    }

    /// <summary>A turn of the user, and the reply to it.</summary>
    private sealed record Exchange(List<ProcessorPart> Turn, string? Id)
    {
        public List<AIContent> Reply { get; } = [];

        public OrderedDictionary<string, Answer> Answers { get; } = [];
    }
}

/// <summary>Reads the fields that a body must have.</summary>
internal static class BodyFields
{
    public static string Required(this JsonBody body, string name) =>
        body.Text(name, Transcript.MaxIdLength) is { Length: > 0 } text ? text : throw ThreadException.Invalid($"'{name}' is missing.");

    public static string? Name(this JsonBody body, string name) => body.Text(name, Transcript.MaxIdLength) is [_, ..] text ? text : null;

    public static IEnumerable<JsonBody> Messages(this JsonBody body) =>
        body.Value("messages") is null && body.Object("message") is { } only ? [only] : body.Objects("messages");

    /// <summary>A string that holds JSON as that JSON, and anything else as it is.</summary>
    public static JsonElement? Unquoted(this JsonBody body, string name)
    {
        try
        {
            return body.Value(name) is { ValueKind: JsonValueKind.String } text && JsonElement.Parse(text.GetString()!) is var json
                ? Checked(json)
                : body.Value(name);
        }
        catch (Exception plain) when (plain is JsonException or InvalidOperationException or ArgumentException)
        {
            return body.Value(name);
        }

        // Writing it finds an escape for half a character, which parsing lets through.
        static JsonElement Checked(JsonElement json) => JsonSerializer.SerializeToElement(json);
    }
}
