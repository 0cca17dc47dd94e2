using LiveServer.Agents.Conversations;
using Microsoft.AspNetCore.Http;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.AI;

namespace LiveServer.Threads.Storage;

/// <summary>A message's place in the tree, without its content.</summary>
internal sealed record Node(string Id, string? ParentId, string GroupId, string Role, int Size);

/// <summary>The shape of a thread's branches, which is small enough to read whole.</summary>
internal sealed class MessageTree
{
    /// <summary>The most JSON that one read takes. It is above what a conversation keeps in its history.</summary>
    public const int MaxBytesAtOnce = 48 * 1024 * 1024;

    private readonly Dictionary<string, Node> _byId;
    private readonly ILookup<string?, Node> _children;
    private readonly ILookup<string, Node> _groups;

    private MessageTree(List<Node> nodes) => (Nodes, _byId, _children, _groups) =
        (nodes, nodes.ToDictionary(node => node.Id), nodes.ToLookup(node => node.ParentId), nodes.ToLookup(node => node.GroupId));

    /// <summary>Every message, in the order of writing.</summary>
    public List<Node> Nodes { get; }

    public static async Task<MessageTree> ReadAsync(ThreadsContext context, ThreadRow thread) => new(await context.Messages
        .Where(message => message.ThreadId == thread.Id)
        .OrderBy(message => message.Position)
        .Select(message => new Node(message.Id, message.ParentId, message.GroupId, message.Role, message.Size))
        .ToListAsync());

    /// <summary>The rows of these nodes, in their order.</summary>
    public static async Task<List<MessageRow>> ReadRowsAsync(ThreadsContext context, ThreadRow thread, IEnumerable<Node> nodes)
    {
        var (ids, rows) = (nodes.Select(node => node.Id).ToList(), new Dictionary<string, MessageRow>());
        foreach (var some in ids.Chunk(500))
        {
            var query = context.Messages.AsNoTracking().Where(message => message.ThreadId == thread.Id && some.Contains(message.Id));
            (await query.ToListAsync()).ForEach(row => rows[row.Id] = row);
        }

        return [.. ids.Select(rows.GetValueOrDefault).OfType<MessageRow>()];
    }

    /// <summary>Adds a message after the thread's others, and makes it the head.</summary>
    public static void Append(
        ThreadDatabase database,
        ThreadsContext context,
        ThreadRow thread,
        ChatMessage message,
        string? parentId,
        string groupId)
    {
        if (++thread.LastPosition > database.Options.MaxMessagesPerThread)
        {
            var text = $"The thread has {database.Options.MaxMessagesPerThread} messages, which is the limit. Start another.";
            throw new ThreadException(StatusCodes.Status409Conflict, text, ErrorCodes.ThreadFull) { Fatal = true };
        }

        var json = Checkpoint.MessageToJson(message);
        (thread.HeadId, thread.UpdatedAt) = (message.MessageId, database.Now);
        thread.Title ??= message.Role == ChatRole.User && !message.IsNote ? Titles.From(message.Text) : null;
        context.Add(new MessageRow
        {
            ThreadId = thread.Id,
            Id = message.MessageId!,
            ParentId = parentId,
            GroupId = groupId,
            Position = thread.LastPosition,
            Role = message.IsNote ? ChatRole.System.Value : message.Role.Value,
            Json = json,
            Size = json.Length,
            CreatedAt = thread.UpdatedAt,
        });
    }

    /// <summary>The branch that ends at a message, oldest first.</summary>
    public List<Node> PathTo(string? id)
    {
        List<Node> path = [];
        for (; id is not null && _byId.TryGetValue(id, out var node) && path.Count < Nodes.Count; id = node.ParentId)
        {
            path.Add(node);
        }

        path.Reverse();
        return path;
    }

    public bool Has(string id) => _byId.ContainsKey(id);

    /// <summary>The pieces of what clients see as one message.</summary>
    public List<Node> Group(string id) =>
        _groups.Contains(id) ? [.. _groups[id]] : throw new ThreadException(StatusCodes.Status404NotFound, "There is no such message.");

    public string? GroupOf(string? id) => id is null ? null : _byId.GetValueOrDefault(id)?.GroupId;

    /// <summary>A message and its alternatives, oldest first.</summary>
    public IEnumerable<string> Alternatives(Node first) => _children[first.ParentId].Select(node => node.GroupId);

    /// <summary>The end of the newest branch through a message.</summary>
    public Node LeafUnder(Node node)
    {
        while (_children[node.Id].LastOrDefault() is { } child)
        {
            node = child;
        }

        return node;
    }
}
