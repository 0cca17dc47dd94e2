using System.Text.Json;

namespace LiveServer.Content;

/// <summary>A whole block.</summary>
/// <param name="Id">The id that its author gave it, or <c>block_N</c> for the turn's Nth block.</param>
/// <param name="Type">The name of its type.</param>
/// <param name="Metadata">What its opening line and its front matter say.</param>
/// <param name="Content">Its lines, joined by line feeds.</param>
/// <param name="Data">The content as a value, if its type has it in JSON or YAML.</param>
public sealed record Block(string Id, string Type, Metadata Metadata, string Content, JsonElement? Data = null)
{
    internal const string IdKey = "id";
    internal const string TypeKey = "block_type";
    internal const string EventKey = "block_event";

    /// <summary>The block in an <c>extracted</c> event, or null for any other part.</summary>
    public static Block? From(ProcessorPart part) =>
        part?.Metadata is { } fields
        && fields.GetString(EventKey) == "extracted"
        && (fields.GetString("block_id"), fields.GetString(TypeKey), fields.GetObject("block_metadata"), fields.GetString("content"))
            is ({ } id, { } type, { } metadata, { } content)
            ? new(id, type, metadata, content, fields.TryGetValue("data", out var data) ? data : null)
            : null;

    /// <summary>Reads the metadata as a type, with the defaults of <see cref="JsonContract.FromType"/>.</summary>
    /// <exception cref="JsonException">It does not fit.</exception>
    public T? GetMetadata<T>(JsonSerializerOptions? options = null) =>
        Metadata.ToJson().Deserialize<T>(options ?? TypeContract.DefaultOptions);

    /// <summary>Reads <see cref="Data"/>, or else the content as JSON, as a type.</summary>
    /// <exception cref="JsonException">It does not fit.</exception>
    public T? GetContent<T>(JsonSerializerOptions? options = null) =>
        (Data ?? JsonElement.Parse(Content)).Deserialize<T>(options ?? TypeContract.DefaultOptions);
}

/// <summary>How a block's content is written.</summary>
public enum BlockFormat
{
    /// <summary>Any text.</summary>
    Text,

    /// <summary>One JSON value.</summary>
    Json,

    /// <summary>One YAML document, without aliases.</summary>
    Yaml,
}

/// <summary>A kind of block that a <see cref="BlockExtractor"/> accepts.</summary>
/// <param name="Name">The name that blocks give as their type.</param>
public sealed record BlockType(string Name)
{
    /// <summary>What it is for, as the model is told.</summary>
    public string Description { get; init; } = "";

    /// <summary>Content that shows the model how to write one.</summary>
    public string? Example { get; init; }

    /// <summary>What the metadata must look like. It includes <c>id</c> and <c>block_type</c>.</summary>
    public JsonContract? Metadata { get; init; }

    /// <summary>What the content must look like.</summary>
    public JsonContract? Content { get; init; }

    /// <summary>How the content is written. By default it is JSON if there is a contract for it, and else text.</summary>
    public BlockFormat? Format { get; init; }

    /// <summary>Further checks, in order. Each returns why the block is rejected, or null.</summary>
    public IReadOnlyList<Func<Block, string?>> Validators { get; init; } = [];

    internal BlockFormat ContentFormat => Format ?? (Content is null ? BlockFormat.Text : BlockFormat.Json);
}
