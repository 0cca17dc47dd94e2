using LiveServer.Agents.Conversations;
using LiveServer.Threads.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.AI;

namespace LiveServer.Threads.Sessions;

/// <summary>
/// One session's hold on a thread, for one processor after another. A history forgets its oldest turns and the thread must not, so
/// each checkpoint is stored as its difference from the one before.
/// </summary>
/// <remarks>The session that opened the thread last is its writer. Every write checks that, so an earlier one cannot write.</remarks>
internal sealed class ThreadWriter(ThreadDatabase database, ThreadKey key) : ICheckpointStore
{
    // Ten times what a history keeps by default.
    private const int MaxMessagesLoaded = 2000;

    private readonly string _name = Guid.NewGuid().ToString("N");
    private List<Saved> _saved = [];
    private string? _state;
    private bool _hasOpened;

    public async Task ClaimAsync()
    {
        await key.WriteAsync(database, (_, thread) => Task.FromResult(thread.Writer = _name), CancellationToken.None);
        _hasOpened = true;
    }

    public async Task<Checkpoint?> LoadAsync(CancellationToken cancellationToken)
    {
        var (rows, state) = await key.WriteAsync(
            database,
            async (context, thread) =>
            {
                thread.Writer = !_hasOpened || thread.Writer is null || thread.Writer == _name ? _name : throw Taken();
                var path = (await MessageTree.ReadAsync(context, thread)).PathTo(thread.HeadId);
                return (await MessageTree.ReadRowsAsync(context, thread, LatestTurns(path)), thread.State);
            },
            cancellationToken);
        var stored = state is null ? new([]) : Checkpoint.FromJson(state);
        (_hasOpened, _state) = (true, StateOf(stored));
        _saved = rows.ConvertAll(row => new Saved(Checkpoint.MessageFromJson(row.Json), row.ParentId, row.GroupId));
        return new([.. _saved.Select(saved => saved.Message)], stored.Calls, stored.IsReplying, stored.Usage);
    }

    public async Task SaveAsync(Checkpoint checkpoint, CancellationToken cancellationToken)
    {
        var before = _saved.ToDictionary(saved => saved.Id);
        var (now, state) = (Place(checkpoint.Messages, before), StateOf(checkpoint));
        var changed = now.FindAll(saved => saved != before.GetValueOrDefault(saved.Id));

        // What is missing after the first message that is left was never heard. What is missing before it has only rolled off.
        var kept = now.Select(saved => saved.Id).ToHashSet();
        var unheard = _saved.Select(saved => saved.Id).SkipWhile(id => !kept.Contains(id)).Where(id => !kept.Contains(id)).ToList();
        if (changed.Count + unheard.Count > 0 || state != _state)
        {
            await key.WriteAsync(database, WriteAsync, cancellationToken);
            (_saved, _state) = (now.Count > 0 ? now : _saved, state);
        }

        async Task<bool> WriteAsync(ThreadsContext context, ThreadRow thread)
        {
            if (thread.Writer != _name)
            {
                throw thread.Writer is not null ? Taken() : new(
                    ErrorCodes.ThreadTaken, "The thread was changed from elsewhere, so this turn was not stored. Send it again.");
            }

            var rows = context.Messages.Where(row => row.ThreadId == thread.Id);
            if (unheard.Count > 0)
            {
                await rows.Where(row => unheard.Contains(row.Id)).ExecuteDeleteAsync(CancellationToken.None);
            }

            foreach (var saved in changed)
            {
                if (before.TryGetValue(saved.Id, out var old))
                {
                    await UpdateAsync(rows, old, saved, isLatestTurn: !now.SkipWhile(one => one != saved).Skip(1).Any(IsTurnOfUser));
                }
                else
                {
                    MessageTree.Append(database, context, thread, saved.Message, saved.ParentId, saved.GroupId);
                }
            }

            (thread.HeadId, thread.State) = (now.LastOrDefault()?.Id ?? thread.HeadId, state);
            return true;
        }
    }

    /// <summary>For a request that has ended: lets a session that had the thread before take it up again.</summary>
    public Task ReleaseAsync(CancellationToken cancellationToken) =>
        key.WriteAsync(
            database, (_, thread) => Task.FromResult(thread.Writer = thread.Writer == _name ? null : thread.Writer), cancellationToken);

    private static bool IsTurnOfUser(Saved saved) => saved.Message.Role == ChatRole.User;

    private static ProcessorException Taken() =>
        new(ErrorCodes.ThreadTaken, "A later session has opened this thread, so this turn was not stored. Connect again.") { Fatal = true };

    private static string StateOf(Checkpoint checkpoint) =>
        new Checkpoint([], checkpoint.Calls, checkpoint.IsReplying, checkpoint.Usage).ToJson();

    private static List<Node> LatestTurns(List<Node> path)
    {
        var (start, bytes) = (path.Count, 0L);
        while (start > 0 && (path.Count - start < MaxMessagesLoaded && bytes < MessageTree.MaxBytesAtOnce || path[start].Role != "user"))
        {
            bytes += path[--start].Size;
        }

        return path[start..];
    }

    // A history drops old files to stay small, which is no reason to lose them. It drops a new one because the model refused it.
    private static Task<int> UpdateAsync(IQueryable<MessageRow> rows, Saved old, Saved saved, bool isLatestTurn)
    {
        var lostFiles = old.Message.Contents.Any(
            content => content is DataContent or UriContent && !saved.Message.Contents.Contains(content));
        var json = old.Message == saved.Message || (lostFiles && !isLatestTurn) ? null : Checkpoint.MessageToJson(saved.Message);
        return rows.Where(row => row.Id == saved.Id).ExecuteUpdateAsync(set =>
        {
            set.SetProperty(row => row.ParentId, saved.ParentId);
            if (json is not null)
            {
                set.SetProperty(row => row.Json, json).SetProperty(row => row.Size, json.Length);
            }
        });
    }

    /// <summary>Gives each message its parent and its group.</summary>
    private List<Saved> Place(IReadOnlyList<ChatMessage> messages, Dictionary<string, Saved> before)
    {
        List<Saved> placed = [];
        foreach (var message in messages)
        {
            var known = before.GetValueOrDefault(message.MessageId ??= History.NewMessageId());
            var parent = placed.LastOrDefault() ?? (known is null ? _saved.LastOrDefault() : null);
            var isSameReply = parent is not null && !IsTurnOfUser(parent) && message.Role != ChatRole.User
                && (parent.Message.Role == ChatRole.Tool
                    || message.Contents.Any(content => content is FunctionCallContent or FunctionResultContent));
            placed.Add(new(message, parent?.Id ?? known?.ParentId, known?.GroupId ?? (isSameReply ? parent!.GroupId : message.MessageId)));
        }

        return placed;
    }

    /// <summary>A message as it is stored. A history never changes a message, so comparing references finds every change.</summary>
    private sealed record Saved(ChatMessage Message, string? ParentId, string GroupId)
    {
        public string Id => Message.MessageId!;
    }
}
