using System.Text.Json;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>Turns a chat model's output into parts.</summary>
internal static class ChatParts
{
    private static readonly Metadata Thought = Metadata.Of("thought", true);

    /// <summary>The part for a piece of a reply, or null for content that a client has no use for.</summary>
    public static ProcessorPart? ToPart(AIContent content) => content switch
    {
        TextContent { Text.Length: > 0 } text => ProcessorPart.FromText(text.Text, Roles.Model),
        TextReasoningContent { Text.Length: > 0 } reasoning =>
            ProcessorPart.FromText(reasoning.Text, Roles.Model) with { ExtraFields = Thought },
        DataContent data => ProcessorPart.FromBytes(data.Data.Span, data.MediaType, Roles.Model),
        UriContent file => ProcessorPart.FromFile(new(file.Uri.OriginalString), file.MediaType, Roles.Model),
        _ => null,
    };

    public static ProcessorPart ToPart(FunctionCallContent call) =>
        ProcessorPart.FromFunctionCall(new(call.CallId, call.Name, ArgumentsOf(call)));

    public static ProcessorPart ToPart(FunctionResultContent result, string name) =>
        ProcessorPart.FromFunctionResponse(new(result.CallId, name, ResponseOf(result)));

    public static Metadata ArgumentsOf(FunctionCallContent call) =>
        call.Arguments is null ? Metadata.Empty : Metadata.FromJson(ToJson(call.Arguments));

    public static Metadata ResponseOf(FunctionResultContent result)
    {
        var json = ToJson(result.Result);
        return result.Exception is not null ? Metadata.Of("error", json)
            : json.ValueKind == JsonValueKind.Object ? Metadata.FromJson(json)
            : Metadata.Of("result", json);
    }

    private static JsonElement ToJson(object? value) => JsonSerializer.SerializeToElement(value, AIJsonUtilities.DefaultOptions);
}
