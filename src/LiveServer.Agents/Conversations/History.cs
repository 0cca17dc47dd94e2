using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>
/// The latest turns of a conversation. Only whole turns leave it, so a call is never parted from its result. A message is replaced
/// and never changed once it is here, since checkpoints and prompts share it.
/// </summary>
internal sealed class History(DialogOptions options)
{
    private const string MediaLeftOut = " [An attachment is left out here.] ";

    private readonly List<(ChatMessage Message, int Length)> _entries = [];

    public static string NewMessageId() => Guid.NewGuid().ToString("N");

    public void Add(IEnumerable<ChatMessage> messages)
    {
        foreach (var message in messages.Where(message => message.Contents.Count > 0))
        {
            message.MessageId ??= NewMessageId();
            _entries.Add(Entry(message));
        }

        while ((_entries.Count > options.MaxHistoryMessages || _entries.Sum(entry => (long)entry.Length) > options.MaxHistoryCharacters)
            && OldestTurnLength() is > 0 and var count)
        {
            _entries.RemoveRange(0, count);
        }

        while (_entries.Sum(entry => MediaBytesOf(entry.Message)) > options.MaxMediaBytes)
        {
            DropMedia(_entries.Find(entry => MediaBytesOf(entry.Message) > 0).Message);
        }
    }

    public List<ChatMessage> ToList() => _entries.ConvertAll(entry => entry.Message);

    /// <summary>Cuts the text of a reply's messages down to its first characters.</summary>
    public void KeepHeard(IEnumerable<ChatMessage> reply, int characters)
    {
        foreach (var message in reply)
        {
            Replace(message, content =>
            {
                if (content is not TextContent { Text: var text })
                {
                    return content;
                }

                var kept = Math.Min(characters, text.Length);
                characters -= kept;
                return kept == text.Length ? content : kept > 0 ? new TextContent(text[..kept]) : null;
            });
        }
    }

    /// <summary>Drops the files since the last reply, if there are any. One that the model refuses would fail every turn.</summary>
    public bool DropUnansweredMedia()
    {
        var unanswered = ToList().Skip(_entries.FindLastIndex(entry => entry.Message.Role == ChatRole.Assistant) + 1)
            .Where(message => message.Contents.Any(content => content is DataContent or UriContent)).ToList();
        unanswered.ForEach(DropMedia);
        return unanswered.Count > 0;
    }

    private static (ChatMessage, int) Entry(ChatMessage message) => (message, message.Contents.Sum(LengthOf));

    private static long MediaBytesOf(ChatMessage message) => message.Contents.OfType<DataContent>().Sum(media => (long)media.Data.Length);

    private static int LengthOf(AIContent content) => content switch
    {
        TextContent text => text.Text.Length,
        TextReasoningContent reasoning => reasoning.Text.Length,
        UriContent file => file.Uri.OriginalString.Length,
        FunctionCallContent call => ChatParts.ArgumentsOf(call).ToString().Length,
        FunctionResultContent result => ChatParts.ResponseOf(result).ToString().Length,
        _ => 0,
    };

    private void DropMedia(ChatMessage message) =>
        Replace(message, content => content is DataContent or UriContent ? new TextContent(MediaLeftOut) : content);

    private void Replace(ChatMessage message, Func<AIContent, AIContent?> change)
    {
        var changed = message.Clone();
        changed.Contents = [.. message.Contents.Select(change).OfType<AIContent>()];
        changed.RawRepresentation = null;
        if (_entries.FindIndex(entry => entry.Message == message) is >= 0 and var index)
        {
            _entries.RemoveAt(index);
            _entries.InsertRange(index, changed.Contents.All(content => content is TextReasoningContent) ? [] : [Entry(changed)]);
        }
    }

    // A turn runs from one message of the user to the next. Announcements that nobody answers leave one by one.
    private int OldestTurnLength() =>
        _entries.FindIndex(1, entry => entry.Message.Role == ChatRole.User) is > 0 and var next ? next
        : _entries.Count > options.MaxHistoryMessages && _entries is [_, { Message.Contents: [TextContent] }, ..] ? 1
        : 0;
}
