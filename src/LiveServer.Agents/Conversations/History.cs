using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>The latest turns of a conversation. Only whole turns leave it, so a call is never parted from its result.</summary>
internal sealed class History(ConversationOptions options)
{
    private readonly List<(ChatMessage Message, int Length)> _entries = [];
    private long _length;

    public void Add(IEnumerable<ChatMessage> messages)
    {
        foreach (var message in messages)
        {
            var length = message.Contents.Sum(LengthOf);
            _entries.Add((message, length));
            _length += length;
        }

        while ((_entries.Count > options.MaxHistoryMessages || _length > options.MaxHistoryCharacters)
            && OldestTurnLength() is > 0 and var count)
        {
            _length -= _entries.Take(count).Sum(entry => entry.Length);
            _entries.RemoveRange(0, count);
        }
    }

    public List<ChatMessage> ToPrompt() => [.. _entries.Select(entry => entry.Message)];

    private static int LengthOf(AIContent content) => content switch
    {
        TextContent text => text.Text.Length,
        TextReasoningContent reasoning => reasoning.Text.Length,
        FunctionCallContent call => ChatParts.ArgumentsOf(call).ToString().Length,
        FunctionResultContent result => ChatParts.ResponseOf(result).ToString().Length,
        _ => 0,
    };

    // A turn runs from one message of the user to the next. Announcements that nobody answers leave one by one.
    private int OldestTurnLength() =>
        _entries.FindIndex(1, entry => entry.Message.Role == ChatRole.User) is > 0 and var next ? next
        : _entries.Count > options.MaxHistoryMessages && _entries is [_, { Message.Contents: [TextContent] }, ..] ? 1
        : 0;
}
