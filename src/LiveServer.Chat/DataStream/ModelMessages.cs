using LiveServer.Chat.Http;
using LiveServer.Chat.Turns;
using LiveServer.Threads.Routes;
using LiveServer.Threads.Storage;

namespace LiveServer.Chat.DataStream;

/// <summary>Reads what assistant-ui's data stream runtime posts: a language model's messages, or the generic form of them.</summary>
internal static class ModelMessages
{
    public static (TurnRequest, IReplyFormat) Read(JsonBody body)
    {
        var transcript = new Transcript();
        foreach (var message in body.Messages())
        {
            var parts = message.Parts(message.Value("content") is null ? "parts" : "content");
            switch (message.Text("role"))
            {
                case "system":
                    parts.ToList().ForEach(part => transcript.Instruct(part.Text("text")));
                    break;
                case "user":
                    transcript.User(parts.Select(ReadUserPart), id: null);
                    break;
                case "assistant" or "tool":
                    parts.ToList().ForEach(part => ReadReplyPart(part, transcript));
                    break;
                default:
                    throw ThreadException.Invalid("A message's 'role' must be system, user, assistant or tool.");
            }
        }

        // The runtime has no word for an approval. It goes on with a message only once each is decided, gives a denied call an
        // error as its result, and leaves an approved one without. No other client's silence may count as a yes.
        var replyId = body.Name("unstable_assistantMessageId");
        transcript.Unanswered().Where(_ => replyId is not null).ToList()
            .ForEach(id => transcript.Answer(new(id) { Granted = true, OnlyInReply = replyId }));

        var (threadId, turnId) = (body.Name("threadId"), body.Name("parentId"));
        var request = transcript.ToRequest(body, settings: body) with
        {
            ThreadId = threadId is not null && ThreadList.CouldBeId(threadId) ? threadId : null,
            ChatId = replyId ?? threadId,
            ReplyId = replyId,
            TurnId = turnId,
            IsRedo = turnId is not null,
        };
        return (request, new DataStreamLines());
    }

    private static ProcessorPart ReadUserPart(JsonBody part) => part.Text("type") switch
    {
        "text" => ProcessorPart.FromText(part.Text("text") ?? ""),
        "file" => Transcript.File(part.Text("data"), part.Text("mediaType") ?? part.Text("mimeType")),
        "image" => Transcript.File(part.Text("image"), part.Text("mediaType") ?? "image/*"),
        _ => throw ThreadException.Invalid("The 'type' of a user's part must be text, file or image."),
    };

    private static void ReadReplyPart(JsonBody part, Transcript transcript)
    {
        var type = part.Required("type");
        transcript.Say(type == "text" ? part.Text("text") : null);

        // The runtime turns a reply's file into a call with no id.
        if (type == "tool-call" && part.Has("toolCallId"))
        {
            transcript.Call(part.Required("toolCallId"), part.Required("toolName"), part.Unquoted("input") ?? part.Value("args"));
        }

        if (type == "tool-result" || (type == "tool-call" && part.Has("result")))
        {
            var output = part.Object("output");
            var isError = part.Flag("isError") == true || output?.Text("type") is "error-json" or "error-text";
            transcript.Answer(
                new(part.Required("toolCallId")) { Result = Transcript.ResultOf(output?.Value("value") ?? part.Value("result"), isError) });
        }
    }
}
