namespace LiveServer.Agents.Intents;

/// <summary>A parsed sentence template.</summary>
internal abstract record Pattern
{
    public static Pattern Nothing { get; } = new Sequence([]);

    public static Pattern AnyWord(IEnumerable<string> words) => new Choice([.. words.Select(word => new Word(word))]);

    public static Pattern Optional(Pattern pattern) => new Choice([pattern, Nothing]);

    public sealed record Word(string Text) : Pattern;

    public sealed record Sequence(Pattern[] Items) : Pattern;

    /// <summary>Alternatives. The weights say how often each is said, and are equal when absent.</summary>
    public sealed record Choice(Pattern[] Options, int[]? Weights = null) : Pattern;

    public sealed record Slot(string Name, string Type) : Pattern;

    public sealed record Rule(string Name) : Pattern;
}
