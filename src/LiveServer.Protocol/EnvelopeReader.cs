using System.Buffers;
using System.Text;
using System.Text.Json;
using System.Text.Unicode;

namespace LiveServer.Protocol;

/// <summary>
/// Reads envelopes from UTF-8, in every spelling that real clients use. Base64 goes straight to the part's bytes.
/// </summary>
/// <remarks>Use one for each connection: it remembers the last labels, so a run of audio allocates none.</remarks>
/// <param name="limits">The limits to apply, or null for the defaults.</param>
public sealed class EnvelopeReader(EnvelopeLimits? limits = null)
{
    private const int MaxLabelLength = 256;

    private static readonly MediaType UnknownBytes = "application/octet-stream";

    private readonly JsonReaderOptions _options = new() { MaxDepth = (limits ?? new()).MaxJsonDepth };
    private string _lastRole = "";
    private string _lastSubstream = "";
    private MediaType _lastMediaType = MediaType.PlainText;

    /// <summary>The <c>seq</c> of the message last read, even if the rest of it was malformed.</summary>
    internal long? Sequence { get; private set; }

    /// <summary>Reads one message. The part keeps no reference to <paramref name="message"/>.</summary>
    /// <exception cref="EnvelopeException">The message is malformed. The reader can go on with the next.</exception>
    public ProcessorPart Read(ReadOnlySequence<byte> message) => Read(message, payload: null);

    /// <summary>Reads a frame of the binary subprotocol: the length of an envelope, the envelope, and the bytes of its data.</summary>
    internal ProcessorPart ReadBinary(ReadOnlySequence<byte> frame)
    {
        Sequence = null;
        var reader = new SequenceReader<byte>(frame);
        if (!reader.TryReadBigEndian(out int length) || !reader.TryReadExact(length < 0 ? int.MaxValue : length, out var header))
        {
            throw EnvelopeException.Invalid("A binary frame must start with the length of its envelope, as four big-endian bytes.");
        }

        var payload = GC.AllocateUninitializedArray<byte>((int)reader.Remaining);
        reader.UnreadSequence.CopyTo(payload);
        return Read(header, payload);
    }

    private ProcessorPart Read(ReadOnlySequence<byte> message, byte[]? payload)
    {
        Sequence = null;
        if (message.IsSingleSegment && !LoneSurrogates.MayOccurIn(message.FirstSpan))
        {
            return Parse(message.FirstSpan, payload);
        }

        using var buffer = MemoryPool<byte>.Shared.Rent(checked((int)message.Length));
        var copy = buffer.Memory.Span[..(int)message.Length];
        message.CopyTo(copy);
        LoneSurrogates.Replace(copy);
        return Parse(copy, payload);
    }

    private ProcessorPart Parse(ReadOnlySpan<byte> message, byte[]? payload)
    {
        if (!Utf8.IsValid(message))
        {
            throw new EnvelopeException(ErrorCodes.InvalidJson, "The message is not UTF-8 text. Send JSON, with media as base64.");
        }

        try
        {
            var bom = Encoding.UTF8.Preamble;
            var json = new Utf8JsonReader(message.StartsWith(bom) ? message[bom.Length..] : message, _options);
            var part = ReadEnvelope(ref json, payload);
            json.Read(); // Throws if anything follows the envelope.
            return part;
        }
        catch (JsonException failure)
        {
            throw new EnvelopeException(
                ErrorCodes.InvalidJson,
                $"The message is not valid JSON near line {failure.LineNumber + 1}, byte {failure.BytePositionInLine + 1}. "
                + $"Send one JSON object in each message, nested at most {_options.MaxDepth} deep.");
        }
    }

    private ProcessorPart ReadEnvelope(ref Utf8JsonReader json, byte[]? payload)
    {
        json.Read();
        json.ExpectObject("The message");
        var envelope = new Envelope();
        while (json.NextField(out var name))
        {
            if (name.Is("part"u8))
            {
                ReadPart(ref json, ref envelope);
            }
            else if (name.Is("role"u8))
            {
                envelope.Role = ReadLabel(ref json, "role", ref _lastRole);
            }
            else if (name.Is("substream_name"u8, "substreamName"u8))
            {
                envelope.Substream = ReadLabel(ref json, "substream_name", ref _lastSubstream);
            }
            else if (name.Is("mimetype"u8) || name.Is("mime_type"u8, "mimeType"u8))
            {
                envelope.OuterType = ReadMediaType(ref json, "mimetype");
            }
            else if (name.Is("metadata"u8))
            {
                envelope.Metadata = json.ReadObject("metadata");
            }
            else if (name.Is("seq"u8) && json.TokenType == JsonTokenType.Number && json.TryGetInt64(out var sequence))
            {
                Sequence = sequence;
            }
            else
            {
                json.Skip();
            }
        }

        if (payload is not null)
        {
            envelope.Data = envelope is { Kind: PartKind.Bytes, Data.IsEmpty: true }
                ? payload
                : throw EnvelopeException.Invalid("The envelope of a binary frame must have 'part.inline_data', with no 'data' in it.");
        }

        return envelope.ToPart();
    }

    private void ReadPart(ref Utf8JsonReader json, ref Envelope envelope)
    {
        json.ExpectObject("'part'");
        while (json.NextField(out var name))
        {
            if (name.Is("text"u8))
            {
                envelope.Text = json.ReadString("part.text");
            }
            else if (name.Is("inline_data"u8, "inlineData"u8))
            {
                ReadContent(ref json, ref envelope, PartKind.Bytes, "'part.inline_data'");
            }
            else if (name.Is("file_data"u8, "fileData"u8))
            {
                ReadContent(ref json, ref envelope, PartKind.File, "'part.file_data'");
            }
            else if (name.Is("function_call"u8, "functionCall"u8))
            {
                ReadContent(ref json, ref envelope, PartKind.FunctionCall, "'part.function_call'");
            }
            else if (name.Is("function_response"u8, "functionResponse"u8))
            {
                ReadContent(ref json, ref envelope, PartKind.FunctionResponse, "'part.function_response'");
            }
            else
            {
                json.KeepField(name, ref envelope.ExtraFields);
            }
        }
    }

    private void ReadContent(ref Utf8JsonReader json, ref Envelope envelope, PartKind kind, string path)
    {
        json.ExpectObject(path);
        envelope.Kind = envelope.Kind == PartKind.Text || envelope.Kind == kind ? kind : throw Envelope.SeveralContents();
        var isFunction = kind is PartKind.FunctionCall or PartKind.FunctionResponse;
        while (json.NextField(out var name))
        {
            if (kind == PartKind.Bytes && name.Is("data"u8))
            {
                (envelope.Data, envelope.DataUrlType) = Base64Field.Read(ref json);
            }
            else if (kind == PartKind.File && name.Is("file_uri"u8, "fileUri"u8))
            {
                envelope.FileUri = json.ReadString("file_uri");
            }
            else if (!isFunction && (name.Is("mime_type"u8, "mimeType"u8) || name.Is("mimetype"u8)))
            {
                envelope.InnerType = ReadMediaType(ref json, "mime_type");
            }
            else if (isFunction && name.Is("id"u8))
            {
                envelope.FunctionId = json.ReadString("id");
            }
            else if (isFunction && name.Is("name"u8))
            {
                envelope.FunctionName = json.ReadString("name");
            }
            else if (isFunction && name.Is(kind == PartKind.FunctionCall ? "args"u8 : "response"u8))
            {
                envelope.FunctionBody = json.ReadObject(kind == PartKind.FunctionCall ? "args" : "response");
            }
            else
            {
                json.KeepField(name, ref envelope.ContentFields);
            }
        }
    }

    private MediaType? ReadMediaType(ref Utf8JsonReader json, string field)
    {
        if (json.TokenType == JsonTokenType.String && json.ValueTextEquals(_lastMediaType.ToString()))
        {
            return _lastMediaType;
        }

        var text = json.ReadString(field);
        return string.IsNullOrWhiteSpace(text) ? null
            : MediaType.TryParse(text, out var mediaType) ? _lastMediaType = mediaType
            : throw EnvelopeException.Invalid(
                $"'{field}' must be a media type of at most {MediaType.MaxLength} characters, such as audio/pcm;rate=16000.");
    }

    private static string ReadLabel(ref Utf8JsonReader json, string field, ref string last)
    {
        if (json.TokenType == JsonTokenType.String && json.ValueTextEquals(last))
        {
            return last;
        }

        var label = json.ReadString(field);
        return label.Length <= MaxLabelLength
            ? last = label
            : throw EnvelopeException.Invalid($"'{field}' must be at most {MaxLabelLength} characters long.");
    }

    /// <summary>The fields of one message, which may come in any order.</summary>
    private struct Envelope()
    {
        public PartKind Kind = PartKind.Text;
        public string Text = "";
        public string Role = "";
        public string Substream = "";
        public Metadata Metadata = Metadata.Empty;
        public ReadOnlyMemory<byte> Data;
        public MediaType? OuterType;
        public MediaType? InnerType;
        public MediaType? DataUrlType;
        public string? FileUri;
        public string? FunctionId;
        public string? FunctionName;
        public Metadata FunctionBody = Metadata.Empty;
        public List<KeyValuePair<string, JsonElement>>? ExtraFields;
        public List<KeyValuePair<string, JsonElement>>? ContentFields;

        public static EnvelopeException SeveralContents() => EnvelopeException.Invalid(
            "'part' must hold only one of text, inline_data, file_data, function_call and function_response. "
            + "Send each in its own message.");

        public readonly ProcessorPart ToPart()
        {
            var id = FunctionId ?? Metadata.GetString("id") ?? "";
            var part = Kind switch
            {
                PartKind.Text => ProcessorPart.FromText(Text),
                _ when Text.Length > 0 => throw SeveralContents(),
                PartKind.Bytes => ProcessorPart.FromOwnedBytes(Data, ContentType() ?? throw Missing("inline_data", "mime_type")),
                PartKind.File =>
                    ProcessorPart.FromFile(new(FileUri ?? throw Missing("file_data", "file_uri")), ContentType() ?? UnknownBytes),
                PartKind.FunctionCall => ProcessorPart.FromFunctionCall(
                    new(id, FunctionName ?? throw Missing("function_call", "name"), FunctionBody)),
                _ => ProcessorPart.FromFunctionResponse(
                    new(id, FunctionName ?? (id.Length > 0 ? "" : throw Missing("function_response", "name or id")), FunctionBody)),
            };
            return part with
            {
                Role = Role,
                Substream = Substream,
                Metadata = Metadata,
                MediaType = Kind == PartKind.Text ? OuterType ?? part.MediaType : part.MediaType,
                ExtraFields = ExtraFields is null ? Metadata.Empty : Metadata.From(ExtraFields),
                ContentFields = ContentFields is null ? Metadata.Empty : Metadata.From(ContentFields),
            };
        }

        private static EnvelopeException Missing(string content, string field) =>
            EnvelopeException.Invalid($"'part.{content}' has no {field}. Add one.");

        // A rate that only the envelope states must not be lost to a bare type on the content.
        private readonly MediaType? ContentType() =>
            InnerType is not null && InnerType.Essence == OuterType?.Essence && !InnerType.ToString().Contains(';')
                ? OuterType
                : InnerType ?? OuterType ?? DataUrlType;
    }
}
