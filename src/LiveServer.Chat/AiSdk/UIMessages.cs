using LiveServer.Chat.Http;
using LiveServer.Chat.Turns;
using LiveServer.Threads.Routes;
using LiveServer.Threads.Storage;

namespace LiveServer.Chat.AiSdk;

/// <summary>Reads what the AI SDK's <c>DefaultChatTransport</c> posts.</summary>
internal static class UIMessages
{
    public static (TurnRequest, IReplyFormat) Read(JsonBody body)
    {
        var transcript = new Transcript();
        foreach (var message in body.Messages())
        {
            var parts = message.Parts(message.Value("parts") is null ? "content" : "parts");
            switch (message.Text("role"))
            {
                case "system":
                    parts.ToList().ForEach(part => transcript.Instruct(part.Text("text")));
                    break;
                case "user":
                    transcript.User(parts.Select(ReadUserPart), message.Text("id"));
                    break;
                case "assistant":
                    parts.ToList().ForEach(part => ReadReplyPart(part, transcript));
                    break;
                default:
                    throw ThreadException.Invalid("A message's 'role' must be system, user or assistant.");
            }
        }

        var request = transcript.ToRequest(body, settings: body);
        request = request with
        {
            ChatId = body.Name("id"),
            ThreadId = body.Name("threadId"),
            IsRedo = body.Text("trigger") == "regenerate-message" || (body.Text("messageId") is { } edited && edited == request.TurnId),
        };
        return (request, new UIMessageStream(continuesMessage: request.Answers.Count > 0));
    }

    private static ProcessorPart? ReadUserPart(JsonBody part) => part.Required("type") switch
    {
        "text" => ProcessorPart.FromText(part.Text("text") ?? ""),
        "file" => Transcript.File(part.Text("url"), part.Text("mediaType")),
        var type when type.StartsWith("data-", StringComparison.Ordinal) => null,
        _ => throw ThreadException.Invalid("The 'type' of a user's part must be text, file or data-NAME."),
    };

    // Reasoning, sources, files and data are for the page. Providers refuse them in a history.
    private static void ReadReplyPart(JsonBody part, Transcript transcript)
    {
        var type = part.Required("type");
        if (type != "dynamic-tool" && !type.StartsWith("tool-", StringComparison.Ordinal))
        {
            transcript.Say(type == "text" ? part.Text("text") : null);
            return;
        }

        var (id, approval) = (part.Required("toolCallId"), part.Object("approval"));
        transcript.Call(id, type == "dynamic-tool" ? part.Required("toolName") : type["tool-".Length..], part.Value("input"));
        var denial = Metadata.Of("error", $"The user denied the call. {approval?.Text("reason")}".Trim()).With("denied", true);
        Answer? answer = part.Text("state") switch
        {
            "output-available" when part.Flag("preliminary") != true =>
                new(id) { Result = Transcript.ResultOf(part.Value("output"), isError: false) },
            "output-error" => new(id) { Result = Transcript.ResultOf(part.Value("errorText"), isError: true) },
            "output-denied" => new(id) { Result = denial },
            "approval-responded" => new(id) { Granted = approval?.Flag("approved") == true, Reason = approval?.Text("reason") },
            _ => null,
        };
        if (answer is not null)
        {
            transcript.Answer(answer);
        }
    }
}
