namespace LiveServer.Content;

/// <summary>Tells a model how to write the registered blocks.</summary>
internal static class BlockPrompt
{
    private const string Rules =
        "You can put structured blocks in your reply. A program reads them, and they are not shown or spoken as part of your text. "
        + "Write each marker on a line of its own, give each block a new id, and always close a block before you go on.";

    public static string Write(BlockExtractorOptions options) => string.Join("\n\n", options.Types.Count == 0
        ? [Rules, options.Syntaxes[0].Write("ID", "TYPE", "CONTENT")]
        : [$"{Rules} Use only these types.", .. options.Types.Select((type, index) => Describe(type, $"b{index + 1}", options.Syntaxes))]);

    private static string Describe(BlockType type, string id, IReadOnlyList<BlockSyntax> syntaxes)
    {
        // Named metadata needs front matter.
        var syntax = syntaxes.FirstOrDefault(syntax => type.Metadata is null || syntax.FrontMatter != FrontMatter.None) ?? syntaxes[0];
        var format = type.ContentFormat == BlockFormat.Text ? "text" : type.ContentFormat.ToString().ToUpperInvariant();
        var metadata = syntax.FrontMatter == FrontMatter.None
            ? "Add parameters to the first line, each after a colon. As param_0, param_1 and so on, they must fit"
            : "Add keys to the front matter so that it fits";
        string?[] lines =
        [
            $"Type {type.Name}: {type.Description}".TrimEnd(' ', ':'),
            type.Metadata is null ? null : $"{metadata} this JSON Schema: {type.Metadata.Schema}",
            $"The content is {format}{(type.Content is null ? "." : $" that fits this JSON Schema: {type.Content.Schema}")}",
            syntax.Write(id, type.Name, type.Example?.Trim() ?? "CONTENT"),
        ];
        return string.Join('\n', lines.OfType<string>());
    }
}
