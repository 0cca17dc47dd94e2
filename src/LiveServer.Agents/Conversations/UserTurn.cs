using System.Globalization;
using System.Text;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>Gathers what the user says, types and attaches until the turn is complete.</summary>
internal sealed class UserTurn(DialogOptions options, Journal? journal = null)
{
    private const int MaxAttachments = 64;

    private readonly StringBuilder _text = new();
    private readonly List<AIContent> _attachments = [];
    private long _bytes;
    private bool _refused;

    public bool HasContent => !_refused && (_attachments.Count > 0 || !string.IsNullOrWhiteSpace(_text.ToString()));

    /// <summary>
    /// Takes what it can use of a part. Returns a notice for the client if it cannot be used whole or the turn grows too large.
    /// </summary>
    public ProcessorPart? Add(ProcessorPart part)
    {
        var source = part.Kind == PartKind.Text ? part.Metadata.GetString("source_url") : null;
        if (_refused || (part.IsControl && source is null))
        {
            return null;
        }

        var isSeparate = _text.Length > 0 && part.Substream == Substreams.InputTranscription;
        ProcessorPart? notice = null;
        switch (part)
        {
            case { Kind: PartKind.Text } when source is not null:
                notice = AddDocument(source, part);
                break;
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
            : notice;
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

    /// <summary>Sets a page or a file apart from the user's words. It gets half of the room that is left, so that they still fit.</summary>
    private ProcessorPart? AddDocument(string source, ProcessorPart document)
    {
        if (document.Metadata.GetString("fetch_error") is { } error)
        {
            _text.Append(CultureInfo.InvariantCulture, $"[{source} could not be read. {error}]\n\n");
            return null;
        }

        var (text, room) = (document.Text, (options.MaxTurnCharacters - _text.Length) / 2);
        var kept = text.Length <= room ? text : text[..(char.IsLowSurrogate(text[room]) && room > 0 ? room - 1 : room)];
        var ending = kept.Length < text.Length || document.Metadata.IsTrue("truncated") ? "Left out: the rest of" : "End of";
        var quoted = $"[Start of {source}]\n{kept}\n[{ending} {source}]\n\n";

        // An agent's own files come again with each session of a thread.
        _text.Append(journal?.Holds(quoted) == true ? $"[{source} is as it was earlier.]\n\n" : quoted);
        return kept.Length == text.Length
            ? null
            : ProcessorPart.FromText($"The model gets the first {kept.Length} characters of {source}.")
                with
            { Substream = Substreams.Status };
    }
}
