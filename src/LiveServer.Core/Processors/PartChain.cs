namespace LiveServer;

/// <summary>What <c>a + b</c> makes of two part processors.</summary>
internal sealed class PartChain(PartProcessor first, PartProcessor second) : PartProcessor
{
    private readonly Chain _chain = new(first, second);

    protected internal override int MaxConcurrency => Math.Min(first.MaxConcurrency, second.MaxConcurrency);

    internal override Func<ProcessorPart, ProcessorPart?>? AsFunction => _chain.AsFunction;

    public override bool Matches(ProcessorPart part) => first.Matches(part) || second.Matches(part);

    protected override IAsyncEnumerable<ProcessorPart> ProcessPartAsync(ProcessorPart part, CancellationToken cancellationToken) =>
        first.Apply(part, cancellationToken)
            .SelectMany(result => result.IsReserved ? Streams.Of(result) : second.Apply(result, cancellationToken));

    // Over a whole stream, an ordinary chain lets each stage run at its own concurrency.
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) => _chain.RunAsync(input, cancellationToken);
}
