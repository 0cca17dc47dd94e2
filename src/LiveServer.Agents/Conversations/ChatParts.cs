using System.Text.Json;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>Maps between parts and the contents of chat messages.</summary>
internal static class ChatParts
{
    /// <summary>The key of a piece of a call's arguments: <c>id</c>, <c>name</c> and <c>delta</c>.</summary>
    public const string CallDeltaKey = "tool_call_delta";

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

    /// <summary>The state part that lists the pages which some contents cite, or null if they cite none.</summary>
    public static ProcessorPart? SourcesOf(IEnumerable<AIContent> contents) =>
        contents.SelectMany(content => content.Annotations ?? []).OfType<CitationAnnotation>().Where(cited => cited.Url is not null)
            .Select(cited => new { cited.Title, Url = cited.Url!.OriginalString }).Distinct().ToList() is [_, ..] pages
            ? StateParts.Create(Metadata.Of("sources", ToJson(pages))) with { Role = Roles.Model }
            : null;

    extension(ChatMessage message)
    {
        /// <summary>Whether the message brings a tool's late result, and only has the user's role because models need one.</summary>
        public bool IsNote => message.AdditionalProperties?.ContainsKey("tool_result") == true;
    }

    public static FunctionCall ToCall(FunctionCallContent call) => new(call.CallId, call.Name, ArgumentsOf(call));

    public static Dictionary<string, object?> ToArguments(Metadata arguments) =>
        arguments.ToDictionary(argument => argument.Key, argument => (object?)argument.Value);

    public static ChatMessage ToMessage(FunctionCall call) =>
        new(ChatRole.Assistant, [new FunctionCallContent(call.Id, call.Name, ToArguments(call.Arguments))]);

    public static ChatMessage ToMessage(params IEnumerable<FunctionResponse> responses) =>
        new(ChatRole.Tool, [.. responses.Select(response => new FunctionResultContent(response.Id, response.Response.ToJson()))]);

    /// <summary>The calls of the last model step that have no result. Providers refuse a history that goes on past one.</summary>
    public static List<FunctionCallContent> OpenCalls(List<ChatMessage> history)
    {
        var contents = history.Skip(history.FindLastIndex(message => message.Role == ChatRole.User) + 1)
            .SelectMany(message => message.Contents).ToList();
        var answered = contents.OfType<FunctionResultContent>().Select(result => result.CallId).ToHashSet();
        return [.. contents.OfType<FunctionCallContent>().Where(call => !call.InformationalOnly && !answered.Contains(call.CallId))];
    }

    /// <summary>Some servers number each step's calls from zero, or give no id, and results are paired by id.</summary>
    public static AIContent WithOwnId(AIContent content, HashSet<string> usedIds) =>
        content is FunctionCallContent { InformationalOnly: false } call && (string.IsNullOrEmpty(call.CallId) || !usedIds.Add(call.CallId))
            ? new FunctionCallContent(NewCallId(), call.Name, call.Arguments) { Exception = call.Exception }
            : content;

    public static string NewCallId() => $"call_{Guid.NewGuid():N}"[..21];

    public static ProcessorPart ToPart(FunctionResultContent result, string name) =>
        ProcessorPart.FromFunctionResponse(new(result.CallId, name, ResponseOf(result)));

    public static Metadata ArgumentsOf(FunctionCallContent call) =>
        call.Arguments is null ? Metadata.Empty : Metadata.FromJson(ToJson(call.Arguments));

    public static Metadata ResponseOf(FunctionResultContent result) =>
        result.Exception is null ? ToResponse(result.Result) : Metadata.Of("error", ToJson(result.Result));

    /// <summary>Why a call failed, or null. Many services answer <c>"error": false</c> or an empty one when all is well.</summary>
    public static string? ErrorIn(Metadata response) =>
        response.TryGetValue("error", out var error) && error.ValueKind is not (JsonValueKind.Null or JsonValueKind.False)
            && error.ToString() is { Length: > 0 } reason
            ? reason
            : null;

    public static Metadata ToResponse(object? result) =>
        ToJson(result) is var json && json.ValueKind == JsonValueKind.Object ? Metadata.FromJson(json) : Metadata.Of("result", json);

    public static JsonElement ToJson(object? value) =>
        value is Metadata metadata ? metadata.ToJson() : JsonSerializer.SerializeToElement(value, AIJsonUtilities.DefaultOptions);
}
