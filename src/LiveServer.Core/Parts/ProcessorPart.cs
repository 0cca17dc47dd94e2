namespace LiveServer;

/// <summary>
/// One immutable piece of a stream: text, bytes, a file reference, a function call or a function response.
/// A part owns its bytes, so it may be kept and shared between threads. Use <c>with</c> to relabel one.
/// </summary>
public sealed record ProcessorPart
{
    private readonly object? _content;

    private ProcessorPart(PartKind kind, object? content, ReadOnlyMemory<byte> data, MediaType mediaType)
    {
        Kind = kind;
        _content = content;
        Data = data;
        MediaType = mediaType;
    }

    /// <summary>Which content the part holds.</summary>
    public PartKind Kind { get; private init; }

    /// <summary>The text, or an empty string when the part holds something else.</summary>
    public string Text => _content as string ?? "";

    /// <summary>The bytes, or none when the part holds something else.</summary>
    public ReadOnlyMemory<byte> Data { get; private init; }

    /// <summary>The file that the part refers to, if it is such a part.</summary>
    public FileReference? File => _content as FileReference;

    /// <summary>The function call, if the part holds one.</summary>
    public FunctionCall? FunctionCall => _content as FunctionCall;

    /// <summary>The function response, if the part holds one.</summary>
    public FunctionResponse? FunctionResponse => _content as FunctionResponse;

    /// <summary>Who the part is from, usually one of <see cref="Roles"/>. Empty when unstated.</summary>
    public string Role { get; init; } = "";

    /// <summary>The lane that the part travels in, such as one of <see cref="Substreams"/>. Empty for the default one.</summary>
    public string Substream { get; init; } = "";

    /// <summary>The media type of the content.</summary>
    public MediaType MediaType { get; init; }

    /// <summary>Flags and facts about the part. <see cref="MetadataKeys"/> lists those with a fixed meaning.</summary>
    public Metadata Metadata { get; init; } = Metadata.Empty;

    /// <summary>Fields that stand beside the content in a Gemini part, such as <c>thought</c>. They survive a round trip.</summary>
    public Metadata ExtraFields { get; init; } = Metadata.Empty;

    /// <summary>Further fields inside the content's own object, such as <c>display_name</c>. They survive a round trip.</summary>
    public Metadata ContentFields { get; init; } = Metadata.Empty;

    /// <summary>Makes a plain text part.</summary>
    public static implicit operator ProcessorPart(string text) => FromText(text);

    /// <summary>Makes a plain text part.</summary>
    public static ProcessorPart FromText(string text, string role = "")
    {
        ArgumentNullException.ThrowIfNull(text);
        return new(PartKind.Text, text, default, MediaType.PlainText) { Role = role };
    }

    /// <summary>Makes a part from a copy of <paramref name="data"/>.</summary>
    public static ProcessorPart FromBytes(ReadOnlySpan<byte> data, MediaType mediaType, string role = "") =>
        FromOwnedBytes(data.ToArray(), mediaType, role);

    /// <summary>Makes a part without copying. The caller must never change or reuse <paramref name="data"/> afterwards.</summary>
    public static ProcessorPart FromOwnedBytes(ReadOnlyMemory<byte> data, MediaType mediaType, string role = "")
    {
        ArgumentNullException.ThrowIfNull(mediaType);
        return new(PartKind.Bytes, null, data, mediaType) { Role = role };
    }

    /// <summary>Makes a part that refers to a file. Nothing opens or fetches it.</summary>
    public static ProcessorPart FromFile(FileReference file, MediaType mediaType, string role = "")
    {
        ArgumentNullException.ThrowIfNull(file);
        ArgumentNullException.ThrowIfNull(mediaType);
        return new(PartKind.File, file, default, mediaType) { Role = role };
    }

    /// <summary>Makes a function call from the model.</summary>
    public static ProcessorPart FromFunctionCall(FunctionCall call)
    {
        ArgumentNullException.ThrowIfNull(call);
        return new(PartKind.FunctionCall, call, default, MediaType.FunctionCall) { Role = Roles.Model };
    }

    /// <summary>Makes the answer to a function call.</summary>
    public static ProcessorPart FromFunctionResponse(FunctionResponse response)
    {
        ArgumentNullException.ThrowIfNull(response);
        return new(PartKind.FunctionResponse, response, default, MediaType.FunctionResponse) { Role = Roles.User };
    }

    /// <summary>Returns a part with other text and the same labels.</summary>
    public ProcessorPart WithText(string text) => FromText(text, Role) with
    {
        MediaType = Kind == PartKind.Text ? MediaType : MediaType.PlainText,
        Substream = Substream,
        Metadata = Metadata,
        ExtraFields = ExtraFields,
    };

    /// <summary>Returns a copy with one metadata entry added or replaced.</summary>
    public ProcessorPart WithMetadata(string key, MetadataValue value) => this with { Metadata = Metadata.With(key, value) };

    /// <summary>Compares content and labels by value.</summary>
    public bool Equals(ProcessorPart? other) =>
        other is not null
        && (Kind, Role, Substream) == (other.Kind, other.Role, other.Substream)
        && Equals(_content, other._content)
        && Data.Span.SequenceEqual(other.Data.Span)
        && MediaType.Equals(other.MediaType)
        && Metadata.Equals(other.Metadata)
        && ExtraFields.Equals(other.ExtraFields)
        && ContentFields.Equals(other.ContentFields);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Kind, Role, Substream, _content, Data.Length);

    /// <summary>One line for people: the labels, then the content. Bytes are counted, not shown.</summary>
    public override string ToString()
    {
        var content = Kind switch
        {
            PartKind.Text => Text,
            PartKind.Bytes => $"{Data.Length} bytes of {MediaType}",
            PartKind.File => $"{File!.Uri} ({MediaType})",
            PartKind.FunctionCall => $"{FunctionCall!.Name}({FunctionCall.Arguments})",
            _ => $"{FunctionResponse!.Name} returned {FunctionResponse.Response}",
        };
        var labels = $"{Role} {Substream}".Trim();
        string[] pieces = [labels.Length > 0 ? $"[{labels}]" : "", content, Metadata.Count > 0 ? Metadata.ToString() : ""];
        return string.Join(' ', pieces.Where(piece => piece.Length > 0));
    }

    /// <summary>Roughly the memory that the part keeps alive, for the byte limits of queues.</summary>
    internal long Size => Data.Length + Metadata.Size + ExtraFields.Size + ContentFields.Size + _content switch
    {
        string text => (long)text.Length * sizeof(char),
        FileReference file => (long)file.Uri.Length * sizeof(char),
        FunctionCall call => call.Arguments.Size,
        FunctionResponse response => response.Response.Size,
        _ => 0,
    };

    internal ProcessorPart WithData(ReadOnlyMemory<byte> data) => this with { Data = data };
}
