using LiveServer.Agents.Conversations;
using Microsoft.AspNetCore.Http;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.AI;

namespace LiveServer.Threads.Storage;

/// <summary>What clients see as one message: a turn of the user, or a reply with its steps.</summary>
internal sealed record ShownMessage(string Id, string? ParentId, IReadOnlyList<string> Alternatives, IReadOnlyList<MessageRow> Rows);

/// <summary>The latest messages before some point, oldest first.</summary>
internal sealed record MessagePage(IReadOnlyList<ShownMessage> Messages, string? HeadId, bool HasEarlier, bool IsReplying);

/// <summary>Reads a thread, and changes it from outside a session. No change here removes a message: it starts a branch.</summary>
internal sealed class ThreadMessages(ThreadDatabase database)
{
    private static readonly string AwaitingReply = new Checkpoint([], [], isReplying: true, default).ToJson();

    public Task<MessagePage> ReadAsync(ThreadKey key, bool allBranches, string? before, int limit, CancellationToken cancellationToken) =>
        key.ReadAsync(
            database,
            async (context, thread) =>
            {
                var tree = await MessageTree.ReadAsync(context, thread);
                var groups = (allBranches ? tree.Nodes : tree.PathTo(thread.HeadId)).GroupBy(node => node.GroupId).ToList();
                var end = before is null ? groups.Count : groups.FindIndex(group => group.Key == before);
                var (start, bytes) = (end >= 0 ? end : throw ThreadException.Invalid("'before' is not a message of this list."), 0L);
                while (start > 0 && end - start < limit && bytes < MessageTree.MaxBytesAtOnce)
                {
                    bytes += groups[--start].Sum(node => (long)node.Size);
                }

                var rows = (await MessageTree.ReadRowsAsync(context, thread, groups[start..end].SelectMany(group => group)))
                    .ToLookup(row => row.GroupId);
                var shown = groups[start..end].Where(group => rows.Contains(group.Key)).Select(group =>
                    new ShownMessage(
                        group.Key, tree.GroupOf(group.First().ParentId), [.. tree.Alternatives(group.First())], [.. rows[group.Key]]));
                return new MessagePage(
                    [.. shown], tree.GroupOf(thread.HeadId), start > 0, thread.State is { } state && Checkpoint.FromJson(state).IsReplying);
            },
            cancellationToken);

    /// <summary>Adds the pieces of one message, and returns its id. Repeating it with the same id and content changes nothing.</summary>
    /// <param name="key">The thread.</param>
    /// <param name="pieces">The message, whose first piece has its id.</param>
    /// <param name="parent">What it follows, with null inside for nothing. If it is not given, the message follows the head.</param>
    /// <param name="cancellationToken">Cancels the wait for the database.</param>
    public Task<string> AppendAsync(
        ThreadKey key,
        List<ChatMessage> pieces,
        ValueTuple<string?>? parent,
        CancellationToken cancellationToken) =>
        ChangeAsync(
            key,
            async (context, thread, tree) =>
            {
                var id = pieces[0].MessageId!;
                if (pieces.Exists(piece => tree.Has(piece.MessageId!)))
                {
                    var stored = await MessageTree.ReadRowsAsync(context, thread, tree.Nodes.Where(node => node.GroupId == id));
                    return stored.Select(row => row.Json).SequenceEqual(pieces.Select(Checkpoint.MessageToJson))
                        ? id
                        : throw new ThreadException(StatusCodes.Status409Conflict, "Another message has that id.");
                }

                MoveHead(
                    thread, parent is not { Item1: var parentId } ? thread.HeadId : parentId is null ? null : tree.Group(parentId)[^1].Id);
                await CloseOpenCallsAsync(context, thread, tree);
                pieces.ForEach(piece => MessageTree.Append(database, context, thread, piece, thread.HeadId, id));
                return id;
            },
            cancellationToken);

    /// <summary>Puts another turn beside one of the user's. The next processor on the thread answers it.</summary>
    public Task<string> EditAsync(ThreadKey key, string messageId, ChatMessage turn, CancellationToken cancellationToken) => ChangeAsync(
        key,
        (context, thread, tree) =>
        {
            var original = tree.Group(messageId)[0] is { Role: "user" } node
                ? node
                : throw ThreadException.Invalid("Only a message of the user can be edited. Regenerate a reply.");
            MoveHead(thread, original.ParentId, AwaitingReply);
            MessageTree.Append(database, context, thread, turn, original.ParentId, turn.MessageId!);
            return Task.FromResult(turn.MessageId!);
        },
        cancellationToken);

    /// <summary>Goes back to the turn that a message is or answers. The next processor on the thread answers it again.</summary>
    public Task<string> RegenerateAsync(ThreadKey key, string messageId, CancellationToken cancellationToken) => ChangeAsync(
        key,
        (_, thread, tree) =>
        {
            var turn = tree.PathTo(tree.Group(messageId)[0].Id).FindLast(node => node.Role is "user" or "system")
                ?? throw ThreadException.Invalid("That message answers no turn of the user.");
            MoveHead(thread, turn.Id, AwaitingReply);
            return Task.FromResult(turn.GroupId);
        },
        cancellationToken);

    /// <summary>
    /// For a turn that a client has named: goes back to before it if the thread has it and it is being redone. Returns whether the
    /// id is free.
    /// </summary>
    public Task<bool> MakeWayAsync(ThreadKey key, string turnId, bool isRedo, CancellationToken cancellationToken) => ChangeAsync(
        key,
        (_, thread, tree) =>
        {
            if (isRedo && tree.Nodes.Find(node => node.Id == turnId) is { Role: "user" } turn)
            {
                MoveHead(thread, turn.ParentId);
            }

            return Task.FromResult(!tree.Has(turnId));
        },
        cancellationToken);

    /// <summary>Switches to the newest branch through a message, and returns its head.</summary>
    public Task<string> SelectAsync(ThreadKey key, string messageId, CancellationToken cancellationToken) => ChangeAsync(
        key,
        async (context, thread, tree) =>
        {
            if (tree.LeafUnder(tree.Group(messageId)[0]) is var leaf && leaf.Id != thread.HeadId)
            {
                MoveHead(thread, leaf.Id);
                await CloseOpenCallsAsync(context, thread, tree);
            }

            return leaf.GroupId;
        },
        cancellationToken);

    public Task RateAsync(ThreadKey key, string messageId, string? rating, string? comment, CancellationToken cancellationToken) =>
        ChangeAsync(
        key,
        (context, thread, tree) =>
        {
            var id = tree.Group(messageId)[0].Id;
            return context.Messages.Where(row => row.ThreadId == thread.Id && row.Id == id)
                .ExecuteUpdateAsync(set => set.SetProperty(row => row.Rating, rating).SetProperty(row => row.Comment, comment));
        },
        cancellationToken);

    /// <summary>Names the thread after the first words of the user: those given, or else those stored.</summary>
    public Task<string> EntitleAsync(ThreadKey key, string? firstWords, CancellationToken cancellationToken) => ChangeAsync(
        key,
        async (context, thread, tree) =>
        {
            var first = await MessageTree.ReadRowsAsync(
                context, thread, tree.PathTo(thread.HeadId).Where(node => node.Role == "user").Take(1));
            thread.Title = Titles.From(firstWords ?? first.Select(row => Checkpoint.MessageFromJson(row.Json).Text).FirstOrDefault() ?? "")
                ?? thread.Title;
            return thread.Title ?? "";
        },
        cancellationToken);

    // A session that had the thread no longer knows its head.
    private static void MoveHead(ThreadRow thread, string? id, string? state = null) =>
        (thread.HeadId, thread.State, thread.Writer) = (id, state, null);

    /// <summary>A branch that was left in the middle of a call has lost its record of it, so the call must never run.</summary>
    private async Task CloseOpenCallsAsync(ThreadsContext context, ThreadRow thread, MessageTree tree)
    {
        var group = tree.GroupOf(thread.HeadId);
        var last = await MessageTree.ReadRowsAsync(context, thread, tree.PathTo(thread.HeadId).Where(node => node.GroupId == group));
        if (ChatParts.OpenCalls([.. last.Select(row => Checkpoint.MessageFromJson(row.Json))]) is [_, ..] open)
        {
            var abandoned = Metadata.Of("error", "The call was abandoned. It may or may not have taken effect.");
            var results = ChatParts.ToMessage(open.Select(call => new FunctionResponse(call.CallId, call.Name, abandoned)));
            results.MessageId = History.NewMessageId();
            MessageTree.Append(database, context, thread, results, thread.HeadId, group!);
        }
    }

    private Task<T> ChangeAsync<T>(
        ThreadKey key,
        Func<ThreadsContext, ThreadRow, MessageTree, Task<T>> change,
        CancellationToken cancellationToken) =>
        key.WriteAsync(database, async (context, thread) =>
            await change(context, thread, await MessageTree.ReadAsync(context, thread)), cancellationToken);
}
