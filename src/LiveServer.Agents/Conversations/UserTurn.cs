using System.Text;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>Gathers what the user says, types and attaches until the turn is complete.</summary>
internal sealed class UserTurn(DialogOptions options)
{
    private const int MaxAttachments = 64;

    private readonly StringBuilder _text = new();
    private readonly List<AIContent> _attachments = [];
    private long _bytes;
    private bool _refused;

    public bool HasContent => !_refused && (_attachments.Count > 0 || !string.IsNullOrWhiteSpace(_text.ToString()));

    /// <summary>
    /// Takes what it can use of a part. Returns an error for the client if it cannot be used or the turn grows too large.
    /// </summary>
    public ProcessorPart? Add(ProcessorPart part)
    {
        if (_refused || part.IsControl)
        {
            return null;
        }

        var isSeparate = _text.Length > 0 && part.Substream == Substreams.InputTranscription;
        switch (part)
        {
            case { Kind: PartKind.Text }:
                _text.Append(isSeparate ? " " : "").Append(part.Text);
                break;
            case { Kind: PartKind.Bytes } when part.MediaType.HasPrefix("text/") || part.MediaType.Essence == "application/json":
                // Every model reads text, but few take a text file.
                _text.Append(Decode(part.Data)).Append("\n\n");
                break;
            case { Kind: PartKind.Bytes } when !part.Data.IsEmpty:
                _attachments.Add(new DataContent(part.Data, part.MediaType.Essence));
                _bytes += part.Data.Length;
                break;
            case { File.Uri: var address }:
                if (!Uri.TryCreate(address, UriKind.Absolute, out var uri) || uri.Scheme is not ("https" or "http" or "gs"))
                {
                    return StateParts.Error(ErrorCodes.UnsupportedMedia, "A file's address must start with https://, http:// or gs://.");
                }

                _attachments.Add(new UriContent(uri, part.MediaType.Essence));
                _bytes += address.Length;
                break;
        }

        var excess = _text.Length > options.MaxTurnCharacters ? $"{options.MaxTurnCharacters} characters"
            : _bytes > options.MaxMediaBytes ? $"{options.MaxMediaBytes} bytes of files"
            : _attachments.Count > MaxAttachments ? $"{MaxAttachments} files"
            : null;
        _refused = excess is not null;
        return _refused
            ? StateParts.Error(ErrorCodes.TurnTooLarge, $"The turn has more than {excess}, so it was not answered. Send less at a time.")
            : null;
    }

    /// <summary>Ends the turn, and returns it unless it is empty or was refused.</summary>
    public ChatMessage? Take()
    {
        AIContent[] text = string.IsNullOrWhiteSpace(_text.ToString()) ? [] : [new TextContent(_text.ToString())];
        var message = HasContent ? new ChatMessage(ChatRole.User, [.. _attachments, .. text]) : null;
        _text.Clear();
        _attachments.Clear();
        (_bytes, _refused) = (0, false);
        return message;
    }

    private static string Decode(ReadOnlyMemory<byte> file)
    {
        using var reader = new StreamReader(new MemoryStream(file.ToArray()), detectEncodingFromByteOrderMarks: true);
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }
}
