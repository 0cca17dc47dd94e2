namespace LiveServer;

/// <summary>A stage that is only a quick function of one part, or of one part to none.</summary>
internal sealed class InlineStage(Func<ProcessorPart, ProcessorPart?> process, Func<ProcessorPart, bool>? match) : PartProcessor
{
    internal override Func<ProcessorPart, ProcessorPart?> AsFunction => match is null ? process : Apply;

    /// <summary>Two such stages as one, which needs no task or queue between them.</summary>
    public static InlineStage Join(Func<ProcessorPart, ProcessorPart?> first, Func<ProcessorPart, ProcessorPart?> second) =>
        new(part => first(part) is var result && result is { IsReserved: false } ? second(result) : result, match: null);

    public override bool Matches(ProcessorPart part) => match?.Invoke(part) ?? true;

    protected override IAsyncEnumerable<ProcessorPart> ProcessPartAsync(ProcessorPart part, CancellationToken cancellationToken) =>
        process(part) is { } result ? Streams.Of(result) : Streams.Of();

    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) => input.Select(AsFunction).OfType<ProcessorPart>();

    private ProcessorPart? Apply(ProcessorPart part) => Matches(part) ? process(part) : part;
}
