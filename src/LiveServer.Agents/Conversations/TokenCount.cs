namespace LiveServer.Agents.Conversations;

/// <summary>The tokens of a model step, a turn or a session.</summary>
internal readonly record struct TokenCount(long Input, long Output, long Total)
{
    public static TokenCount operator +(TokenCount left, TokenCount right) =>
        new(left.Input + right.Input, left.Output + right.Output, left.Total + right.Total);

    public static TokenCount Of(long? input, long? output, long? total) =>
        new(input ?? 0, output ?? 0, total ?? (input ?? 0) + (output ?? 0));

    public Metadata ToMetadata() => Metadata.Of("input_tokens", Input).With("output_tokens", Output).With("total_tokens", Total);
}
