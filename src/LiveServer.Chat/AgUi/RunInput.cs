using System.Text.Json;
using LiveServer.Agents.Conversations;
using LiveServer.Chat.Http;
using LiveServer.Chat.Turns;
using LiveServer.Threads.Routes;
using LiveServer.Threads.Storage;

namespace LiveServer.Chat.AgUi;

/// <summary>Reads AG-UI's <c>RunAgentInput</c>.</summary>
internal static class RunInput
{
    private static readonly Dictionary<string, AgUiEvents> EventNames =
        Enum.GetValues<AgUiEvents>().ToDictionary(events => JsonNamingPolicy.SnakeCaseLower.ConvertName(events.ToString()));

    public static (TurnRequest, IReplyFormat) Read(JsonBody body, string? asked, AgUiEvents allowed)
    {
        var transcript = new Transcript();
        body.Messages().ToList().ForEach(message => ReadMessage(message, transcript));
        body.Objects("context").ToList().ForEach(item => transcript.Instruct($"{item.Text("description")}: {item.Text("value")}"));

        // A client must cancel its interrupts in order to send a new message.
        var entries = body.Objects("resume").ToList();
        if (!entries.TrueForAll(IsCancelled) || body.Messages().Select(message => message.Text("role")).LastOrDefault() != "user")
        {
            entries.ForEach(entry => transcript.Resume(ReadResume(entry)));
        }

        var settings = body.Value("forwardedProps") is { ValueKind: JsonValueKind.Object } forwarded ? new(forwarded) : body;
        var request = transcript.ToRequest(body, settings) with { ChatId = body.Name("threadId"), IsRedo = true };
        return (request, new AgUiEventStream(request.ChatId ?? History.NewMessageId(), body.Name("runId") ?? History.NewMessageId())
        {
            Filter = asked is null ? allowed : allowed & ReadFilter(asked),
            HasState = body.Value("state") is { ValueKind: JsonValueKind.Object },
        });
    }

    private static AgUiEvents ReadFilter(string names) => names.Split(',', StringSplitOptions.TrimEntries).Aggregate(
        AgUiEvents.None,
        (all, name) => EventNames.TryGetValue(name, out var one)
            ? all | one
            : throw ThreadException.Invalid($"'events' must be a list of {string.Join(", ", EventNames.Keys)}."));

    private static bool IsCancelled(JsonBody entry) => entry.Text("status") switch
    {
        "cancelled" => true,
        "resolved" => false,
        _ => throw ThreadException.Invalid("The 'status' of each of 'resume' must be resolved or cancelled."),
    };

    private static Answer ReadResume(JsonBody entry)
    {
        var payload = IsCancelled(entry) ? null : entry.Value("payload");
        var fields = payload is { ValueKind: JsonValueKind.Object } given ? Metadata.FromJson(given) : Metadata.Empty;
        return new(entry.Required("interruptId"))
        {
            Granted = payload?.ValueKind == JsonValueKind.True || fields.IsTrue("approved"),
            Reason = fields.GetString("reason"),
            Value = payload,
        };
    }

    private static void ReadMessage(JsonBody message, Transcript transcript)
    {
        switch (message.Text("role"))
        {
            case "system" or "developer":
                transcript.Instruct(message.Text("content"));
                break;
            case "user":
                transcript.User(message.Parts("content").Select(ReadUserPart), message.Text("id"));
                break;
            case "assistant":
                transcript.Say(message.Text("content"));
                foreach (var call in message.Objects("toolCalls"))
                {
                    var function = call.Object("function") ?? throw ThreadException.Invalid("Each of 'toolCalls' needs a 'function'.");
                    transcript.Call(call.Required("id"), function.Required("name"), function.Unquoted("arguments"));
                }

                break;
            case "tool":
                var result = Transcript.ResultOf(message.Value("error") ?? message.Unquoted("content"), message.Value("error") is not null);
                transcript.Answer(new(message.Required("toolCallId")) { Result = result });
                break;
            case not ("activity" or "reasoning"):
                throw ThreadException.Invalid("Each 'role' must be developer, system, user, assistant, tool, activity or reasoning.");
        }
    }

    private static ProcessorPart ReadUserPart(JsonBody part) => (part.Text("type"), part.Object("source")) switch
    {
        ("text", _) => ProcessorPart.FromText(part.Text("text") ?? ""),
        ("binary", _) => Transcript.File(part.Text("data") ?? part.Text("url"), part.Text("mimeType")),
        (var type and ("image" or "audio" or "video" or "document"), { } source) when source.Text("type") is "data" or "url" =>
            Transcript.File(source.Text("value"), source.Text("mimeType") ?? (type == "document" ? null : $"{type}/*")),
        _ => throw ThreadException.Invalid("A user's part must be text, or an image, audio, video or document with data or a url."),
    };
}
