using System.Text.Json;
using LiveServer.Agents.Conversations;
using LiveServer.Threads.Storage;
using Microsoft.Extensions.AI;

namespace LiveServer.Threads.Routes;

/// <summary>Messages in the shape that assistant-ui calls <c>ThreadMessageLike</c>, where a tool call holds its own result.</summary>
internal static class MessageJson
{
    private const int MaxParts = 1024;

    public static object Write(ShownMessage shown)
    {
        var (first, contents) = (shown.Rows[0], shown.Rows.SelectMany(row => Checkpoint.MessageFromJson(row.Json).Contents).ToList());
        var results = contents.OfType<FunctionResultContent>().ToLookup(result => result.CallId, ChatParts.ResponseOf);
        return new
        {
            shown.Id,
            shown.ParentId,
            Role = first.Role == "tool" ? "assistant" : first.Role,
            CreatedAt = DateTimeOffset.FromUnixTimeMilliseconds(first.CreatedAt).UtcDateTime,
            Content = contents.Select(content => Write(content, results)).OfType<object>(),
            Branches = shown.Alternatives,
            Feedback = first.Rating is null ? null : new { first.Rating, first.Comment },
        };
    }

    /// <summary>A client's message as the chat messages that store it. Every call gets a result, so that none is ever run.</summary>
    /// <exception cref="ThreadException">It is not a message.</exception>
    public static List<ChatMessage> Read(JsonBody message, string? role = null)
    {
        var author = (role ?? message.Text("role")) switch
        {
            "user" => ChatRole.User,
            "assistant" => ChatRole.Assistant,
            _ => throw ThreadException.Invalid("'role' must be user or assistant."),
        };
        var parts = message.Parts("content").Concat(message.Objects("attachments").SelectMany(attachment => attachment.Parts("content")))
            .Take(MaxParts + 1).ToList();
        List<ChatMessage> pieces = parts.Count <= MaxParts ? [] : throw ThreadException.Invalid($"A message may have {MaxParts} parts.");
        foreach (var part in parts)
        {
            var content = Read(part, author);
            if (content is not null)
            {
                pieces.AddRange(pieces is [] || pieces[^1].Role == ChatRole.Tool ? [new(author, [])] : []);
                pieces[^1].Contents.Add(content);
            }

            if (content is FunctionCallContent call)
            {
                var result = part.Value("result") is { } given
                    ? ChatParts.ToResponse(given)
                    : Metadata.Of("error", "The call was not run.");
                pieces.Add(ChatParts.ToMessage(new FunctionResponse(call.CallId, call.Name, result)));
            }
        }

        var id = message.Id("id") ?? History.NewMessageId();
        foreach (var (index, piece) in pieces.Index())
        {
            piece.MessageId = index == 0 ? id : $"{id} {index}";
        }

        return pieces.Count > 0 ? pieces : throw ThreadException.Invalid("'content' must hold some text, a file or a tool call.");
    }

    private static object? Write(AIContent content, ILookup<string, Metadata> results) => content switch
    {
        TextContent text => new { Type = "text", text.Text },
        TextReasoningContent { Text.Length: > 0 } reasoning => new { Type = "reasoning", reasoning.Text },
        DataContent file => WriteFile(file.Uri, file.MediaType),
        UriContent file => WriteFile(file.Uri.OriginalString, file.MediaType),
        FunctionCallContent call => new
        {
            Type = "tool-call",
            ToolCallId = call.CallId,
            ToolName = call.Name,
            Args = ChatParts.ArgumentsOf(call).ToJson(),
            Result = results[call.CallId].FirstOrDefault()?.ToJson(),
            IsError = results[call.CallId].FirstOrDefault() is { } result ? ChatParts.ErrorIn(result) is not null : (bool?)null,
        },
        _ => null,
    };

    private static object WriteFile(string address, string mediaType) => mediaType.StartsWith("image/", StringComparison.Ordinal)
        ? new { Type = "image", Image = address }
        : new { Type = "file", Data = address, MimeType = mediaType };

    private static AIContent? Read(JsonBody part, ChatRole author) => part.Text("type") switch
    {
        "text" => part.Text("text") is { Length: > 0 } text ? new TextContent(text) : null,
        "image" => ReadFile(part.Text("image"), "image/*"),
        "file" => ReadFile(part.Text("data"), part.Text("mimeType") ?? "application/octet-stream"),
        "reasoning" when author == ChatRole.Assistant => new TextReasoningContent(part.Text("text")),
        "tool-call" when author == ChatRole.Assistant => new FunctionCallContent(
            part.Id("toolCallId") ?? throw ThreadException.Invalid("A tool call needs a 'toolCallId'."),
            part.Id("toolName") ?? throw ThreadException.Invalid("A tool call needs a 'toolName'."),
            ChatParts.ToArguments(
                part.Value("args") is { ValueKind: JsonValueKind.Object } args ? Metadata.FromJson(args) : Metadata.Empty)),
        _ => throw ThreadException.Invalid("A part's 'type' must be text, image or file, or in a reply reasoning or tool-call."),
    };

    public static AIContent ReadFile(string? address, string mediaType)
    {
        try
        {
            return address switch
            {
                null => throw new FormatException(),
                _ when address.StartsWith("data:", StringComparison.Ordinal) && new DataContent(address) is var file =>
                    new DataContent(file.Data, file.MediaType),
                _ when Uri.TryCreate(address, UriKind.Absolute, out var uri) && uri.Scheme is "https" or "http" =>
                    new UriContent(uri, mediaType),
                _ => new DataContent(Convert.FromBase64String(address), mediaType),
            };
        }
        catch (Exception wrong) when (wrong is FormatException or ArgumentException)
        {
            throw ThreadException.Invalid("A file must be a data: URL, an http(s) address, or base64 with a 'mimeType'.");
        }
    }
}
