using System.Text.Json;
using LiveServer.Agents.Conversations;
using LiveServer.Chat.Turns;
using LiveServer.Threads.Routes;
using LiveServer.Threads.Storage;

namespace LiveServer.Chat.Agent2Agent;

/// <summary>Reads an A2A message as a turn, or as answers to what its task waits for.</summary>
internal static class TaskMessages
{
    public static TurnRequest Read(JsonBody request, JsonBody message, IReadOnlyList<OpenRequest> waiting)
    {
        var transcript = new Transcript();
        var parts = message.Objects("parts").ToList();
        var answers = waiting.Count == 0 ? [] : parts.Select(AnswerIn).OfType<Answer>().ToList();
        answers = answers.Count == 0 && parts is [var only] && only.Text("text") is { } words ? AnswersIn(words.Trim(), waiting) : answers;
        answers.ForEach(transcript.Resume);
        transcript.User(answers.Count > 0 ? [] : parts.Select(ReadPart), id: null);

        // A2A has no place for a system prompt or tools, so they go with the rest of the config.
        var settings = request.Object("metadata") ?? new(Metadata.Empty.ToJson());
        return transcript.ToRequest(settings, settings) with { KeepsHistory = true };
    }

    private static Answer? AnswerIn(JsonBody part) =>
        part.Value("data") is { ValueKind: JsonValueKind.Object } data ? Transcript.AnswerOf(new(data)) : null;

    /// <summary>For a person at a chat client, who can only type. Words that answer nothing are a new turn.</summary>
    private static List<Answer> AnswersIn(string words, IReadOnlyList<OpenRequest> waiting)
    {
        bool? granted = words.TrimEnd('.', '!').ToUpperInvariant() switch
        {
            "YES" or "Y" or "APPROVE" or "APPROVED" => true,
            "NO" or "N" or "DENY" or "DENIED" => false,
            _ => null,
        };
        if (waiting is [{ IsHook: true } hook])
        {
            var typed = new JsonBody(Metadata.Of("value", words).ToJson());
            var value = hook.Details.GetObject("schema")?.GetString("type") switch
            {
                "string" => typed.Value("value"),
                "boolean" when granted is not null => ChatParts.ToJson(granted),
                _ => typed.Unquoted("value"),
            };
            return [new(hook.Id) { Value = value }];
        }

        return [.. waiting.Where(open => open.IsApproval && granted is not null).Select(open => new Answer(open.Id) { Granted = granted })];
    }

    private static ProcessorPart ReadPart(JsonBody part) =>
        (part.Text("text") ?? part.Value("data")?.GetRawText()) is { } text ? ProcessorPart.FromText(text)
        : (part.Text("raw") ?? part.Text("url")) is { } file ? Transcript.File(file, part.Name("mediaType"))
        : throw ThreadException.Invalid("Each of 'parts' needs 'text', 'raw', 'url' or 'data'.");
}
