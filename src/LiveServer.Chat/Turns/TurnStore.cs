using LiveServer.Agents.Conversations;
using Microsoft.Extensions.AI;

namespace LiveServer.Chat.Turns;

/// <summary>One request's hold on a conversation: where its agent starts from, what it is given, and what it has saved.</summary>
internal sealed class TurnStore(Checkpoint start, IReadOnlyList<ProcessorPart> input, Func<Checkpoint, Task> close) : ICheckpointStore
{
    private bool _hasNamedTurn;

    public Checkpoint Start => start;

    public Checkpoint Latest { get => field ?? start; private set; }

    public IReadOnlyList<ProcessorPart> Input => input;

    public ICheckpointStore? Thread { get; init; }

    public string? ThreadId { get; init; }

    /// <summary>The id under which the user's turn is stored, so that the client can name it later.</summary>
    public string? TurnId { get; init; }

    /// <inheritdoc cref="TurnRequest.ReplyId"/>
    public string? ReplyId { get; set; }

    public Task<Checkpoint?> LoadAsync(CancellationToken cancellationToken) =>
        Task.FromResult<Checkpoint?>(new(Latest.Messages, Latest.Calls, Latest.IsReplying, Latest.Usage) { IsForRequest = true });

    public async Task SaveAsync(Checkpoint checkpoint, CancellationToken cancellationToken)
    {
        if (TurnId is not null && !_hasNamedTurn
            && checkpoint.Messages.Except(start.Messages).FirstOrDefault(IsNewTurn) is { } turn)
        {
            (turn.MessageId, _hasNamedTurn) = (TurnId, true);
        }

        if (ReplyId is not null)
        {
            // What was open before this request was asked elsewhere.
            var calls = checkpoint.Calls.Select(call => start.Calls.Any(old => old.Id == call.Id) ? call : Answer.MarkAsked(call, ReplyId));
            checkpoint = new(checkpoint.Messages, [.. calls], checkpoint.IsReplying, checkpoint.Usage);
        }

        // A write that is cut short may or may not have been made, and the next would not know.
        await (Thread?.SaveAsync(checkpoint, CancellationToken.None) ?? Task.CompletedTask);
        Latest = checkpoint;
    }

    /// <summary>Ends a reply that was stopped, so that nobody carries it on, and keeps the words that the user was sent.</summary>
    public Task SettleAsync(string lastWords)
    {
        var isUnsaved = lastWords.Length > 0 && Latest.Messages is [.., var last] && last.Role != ChatRole.Assistant;
        return SaveAsync(Latest.Settled(isUnsaved ? new(ChatRole.Assistant, lastWords) : null), CancellationToken.None);
    }

    public Task CloseAsync() => close(Latest);

    private bool IsNewTurn(ChatMessage message) =>
        message.Role == ChatRole.User && !message.IsNote && start.Messages.All(old => old.MessageId != message.MessageId);
}

/// <summary>What is done to a checkpoint whose reply will never be finished.</summary>
internal static class Settling
{
    /// <summary>The same history with a result for every call, and nothing left to run.</summary>
    public static Checkpoint Settled(this Checkpoint checkpoint, ChatMessage? lastWords = null)
    {
        var results = ChatParts.OpenCalls([.. checkpoint.Messages]).ConvertAll(call => new FunctionResponse(
            call.CallId,
            call.Name,
            checkpoint.Calls.FirstOrDefault(record => record.Id == call.CallId) switch
            {
                { Response: { } response } => Metadata.FromJson(response),
                { Running: true } => Metadata.Of("error", "The call was cancelled. It may or may not have taken effect."),
                _ => Metadata.Of("error", "The call was cancelled before it ran."),
            }));
        ChatMessage?[] added = [results.Count > 0 ? ChatParts.ToMessage(results) : null, lastWords];
        return new([.. checkpoint.Messages, .. added.OfType<ChatMessage>()], [], isReplying: false, checkpoint.Usage);
    }
}
