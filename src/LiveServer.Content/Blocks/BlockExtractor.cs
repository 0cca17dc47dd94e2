using System.Text.Json;

namespace LiveServer.Content;

/// <summary>The settings of a <see cref="BlockExtractor"/>.</summary>
public sealed record BlockExtractorOptions
{
    /// <summary>The registry: the types that are accepted. With none, every type is.</summary>
    public IReadOnlyList<BlockType> Types { get; init; } = [];

    /// <summary>The syntaxes that are looked for. By default, the three built in.</summary>
    public IReadOnlyList<BlockSyntax> Syntaxes { get; init; } =
        [BlockSyntax.DelimiterPreamble, BlockSyntax.DelimiterFrontMatter, BlockSyntax.MarkdownFrontMatter];

    /// <summary>The most characters between a block's first and last line. The default is 1,048,576.</summary>
    public int MaxBlockSize { get; init; } = 1024 * 1024;
}

/// <summary>
/// Takes structured blocks out of streaming text. Each becomes state parts whose <c>block_event</c> is <c>opened</c>, <c>delta</c> for
/// each line, and then <c>extracted</c> or <c>rejected</c>. No later voice says any of it, and the other text passes as it comes.
/// </summary>
public sealed class BlockExtractor : Processor
{
    private readonly Dictionary<string, BlockType> _types;

    /// <summary>Makes the extractor.</summary>
    /// <exception cref="ArgumentException">Two types have one name, or there is no syntax.</exception>
    public BlockExtractor(BlockExtractorOptions? options = null)
    {
        Options = options ?? new();
        ArgumentOutOfRangeException.ThrowIfZero(Options.Syntaxes.Count);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(Options.MaxBlockSize);
        _types = Options.Types.ToDictionary(type => type.Name);
    }

    internal BlockExtractorOptions Options { get; }

    /// <summary>Writes the instructions that teach a model the registered types.</summary>
    public string WritePrompt() => BlockPrompt.Write(Options);

    /// <summary>Holds a block against its type, and gives it its checked metadata and data.</summary>
    /// <returns>Why it is rejected, or null.</returns>
    internal (string Reason, string Message)? Check(ref Block block)
    {
        if (!_types.TryGetValue(block.Type, out var type))
        {
            return _types.Count == 0 ? null : ("unknown_type", $"The block's type must be one of {string.Join(", ", _types.Keys)}.");
        }

        var metadata = type.Metadata?.Check(block.Metadata.ToJson());
        if (metadata is { IsValid: false })
        {
            return ("invalid_metadata", metadata.Summary);
        }

        if (ReadContent(block.Content, type.ContentFormat, out var data) is { } problem)
        {
            return ("invalid_content", problem);
        }

        var content = type.Content?.Check(data);
        if (content is { IsValid: false })
        {
            return ("invalid_content", content.Summary);
        }

        var whole = block = block with
        {
            Metadata = metadata is null ? block.Metadata : Metadata.From(block.Metadata.Concat(Metadata.FromJson(metadata.Data))),
            Data = type.ContentFormat == BlockFormat.Text ? null : content?.Data ?? data,
        };
        return type.Validators.Select(validate => validate(whole)).FirstOrDefault(found => found is not null) is { } objection
            ? ("validation_failed", objection)
            : null;
    }

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) => TextLanes.RunAsync(input, output => new BlockScanner(this, output));

    private static string? ReadContent(string content, BlockFormat format, out JsonElement data)
    {
        if (format == BlockFormat.Yaml)
        {
            return YamlText.TryRead(content, out data);
        }

        if (format == BlockFormat.Text)
        {
            data = JsonSerializer.SerializeToElement(content);
            return null;
        }

        var problem = JsonText.TryRead(content, out var values);
        data = values.FirstOrDefault();
        return problem is not null ? $"This is not valid JSON: {problem}" : values.Count > 1 ? "There is more than one JSON value." : null;
    }
}
