using System.Runtime.CompilerServices;
using Anthropic.Models.Messages;
using LiveServer.Agents.Conversations;
using Microsoft.Extensions.AI;
using OpenAI.Chat;

namespace LiveServer.Providers;

/// <summary>Finds the pieces of calls' arguments in what the SDKs received. Gemini sends each call whole.</summary>
internal static class CallDeltas
{
    public static async IAsyncEnumerable<ChatResponseUpdate> AddAsync(
        IAsyncEnumerable<ChatResponseUpdate> updates,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        Dictionary<long, (string Id, string Name)> calls = [];
        await foreach (var update in updates.WithCancellation(cancellationToken))
        {
            foreach (var (index, id, name, text) in PiecesOf(update.RawRepresentation))
            {
                _ = id is [_, ..] && name is [_, ..] && calls.TryAdd(index, (id, name));
                if (text is [_, ..] && calls.TryGetValue(index, out var call))
                {
                    yield return new CallDeltaUpdate(call.Id, call.Name, text);
                }
            }

            yield return update;
        }
    }

    private static IEnumerable<(long Index, string? Id, string? Name, string? Text)> PiecesOf(object? raw) => raw switch
    {
        StreamingChatCompletionUpdate chunk => chunk.ToolCallUpdates.Select(call => (
            (long)call.Index,
            (string?)call.ToolCallId,
            (string?)call.FunctionName,
            call.FunctionArgumentsUpdate is { IsEmpty: false } text ? text.ToString() : null)),
        RawMessageStreamEvent { Value: RawContentBlockStartEvent { ContentBlock.Value: ToolUseBlock use } start } =>
            [(start.Index, use.ID, use.Name, null)],
        RawMessageStreamEvent { Value: RawContentBlockDeltaEvent { Delta.Value: InputJsonDelta json } piece } =>
            [(piece.Index, null, null, json.PartialJson)],
        _ => [],
    };
}
