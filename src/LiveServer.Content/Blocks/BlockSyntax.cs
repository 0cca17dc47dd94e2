using System.Text.RegularExpressions;

namespace LiveServer.Content;

/// <summary>A way to mark a block in text, by a line before it and a line after it. Derive from it to add one.</summary>
/// <remarks>Lines are given without the white space around them. One instance serves many streams at once, so keep no state.</remarks>
public abstract partial class BlockSyntax
{
    /// <summary><c>!!id:type:param…</c>, the content, <c>!!end</c>. The parameters become <c>param_0</c> and so on.</summary>
    public static BlockSyntax DelimiterPreamble { get; } = new PreambleSyntax();

    /// <summary><c>!!start</c>, YAML between two <c>---</c> lines, the content, <c>!!end</c>.</summary>
    public static BlockSyntax DelimiterFrontMatter { get; } = new FrontMatterSyntax();

    /// <summary>A code fence that starts with YAML between two <c>---</c> lines. Its language is the default type.</summary>
    public static BlockSyntax MarkdownFrontMatter { get; } = new FenceSyntax();

    /// <summary>The name that events carry as <c>syntax</c>.</summary>
    public abstract string Name { get; }

    /// <summary>What an opening line can start with. Only such lines are held back, up to 1,024 characters.</summary>
    public abstract IReadOnlyList<string> Markers { get; }

    /// <summary>Whether YAML front matter follows the opening line.</summary>
    public virtual FrontMatter FrontMatter => FrontMatter.None;

    /// <summary>Returns what an opening line says, such as <c>id</c> and <c>block_type</c>, or null if it opens no block.</summary>
    public abstract Metadata? Open(string line);

    /// <summary>Whether <paramref name="line"/> ends the block that <paramref name="opening"/> began.</summary>
    public abstract bool Closes(string line, string opening);

    /// <summary>Writes a block, as an example for a model.</summary>
    public abstract string Write(string id, string type, string content);

    private sealed partial class PreambleSyntax : BlockSyntax
    {
        public override string Name => "delimiter_preamble";

        public override IReadOnlyList<string> Markers { get; } = ["!!"];

        public override Metadata? Open(string line) => Opening().IsMatch(line) && line[2..].Split(':') is [var id, var type, .. var rest]
            ? rest.Index().Aggregate(
                Metadata.Of(Block.IdKey, id).With(Block.TypeKey, type), (all, next) => all.With($"param_{next.Index}", next.Item))
            : null;

        public override bool Closes(string line, string opening) => line == "!!end";

        public override string Write(string id, string type, string content) => $"!!{id}:{type}\n{content}\n!!end";

        [GeneratedRegex(@"\A!![\w.-]+:[\w.-]+(:|\z)")]
        private static partial Regex Opening();
    }

    private sealed class FrontMatterSyntax : BlockSyntax
    {
        public override string Name => "delimiter_frontmatter";

        public override IReadOnlyList<string> Markers { get; } = ["!!start"];

        public override FrontMatter FrontMatter => FrontMatter.Expected;

        public override Metadata? Open(string line) => line == "!!start" ? Metadata.Empty : null;

        public override bool Closes(string line, string opening) => line == "!!end";

        public override string Write(string id, string type, string content) =>
            $"!!start\n---\nid: {id}\nblock_type: {type}\n---\n{content}\n!!end";
    }

    private sealed class FenceSyntax : BlockSyntax
    {
        public override string Name => "markdown_frontmatter";

        public override IReadOnlyList<string> Markers { get; } = ["```", "~~~"];

        public override FrontMatter FrontMatter => FrontMatter.Identifying;

        public override Metadata? Open(string line) =>
            CodeFence.Open(line) is not { } fence ? null : fence.Info.Length > 0 ? Metadata.Of(Block.TypeKey, fence.Info) : Metadata.Empty;

        public override bool Closes(string line, string opening) => CodeFence.Open(opening)!.IsClosedBy(line);

        public override string Write(string id, string type, string content) =>
            $"````\n---\nid: {id}\nblock_type: {type}\n---\n{content}\n````";
    }
}

/// <summary>The part that YAML front matter plays in a <see cref="BlockSyntax"/>.</summary>
public enum FrontMatter
{
    /// <summary>The content follows the opening line.</summary>
    None,

    /// <summary>A block without it is rejected.</summary>
    Expected,

    /// <summary>Without it the lines are ordinary text, as a plain code fence is.</summary>
    Identifying,
}
