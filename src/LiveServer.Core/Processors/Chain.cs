namespace LiveServer;

/// <summary>What <c>a + b</c> makes. Nested chains are flattened, and neighbours that are only functions become one stage.</summary>
internal sealed class Chain(Processor first, Processor second) : Processor
{
    private readonly Processor[] _stages = Join(StagesOf(first), StagesOf(second));

    internal override Func<ProcessorPart, ProcessorPart?>? AsFunction => _stages is [var only] ? only.AsFunction : null;

    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) => _stages is [var only]
        ? only.RunAsync(input, cancellationToken)
        : Streams.Produce((output, tasks) => RunStagesAsync(input, output, tasks), cancellationToken);

    private static Processor[] StagesOf(Processor processor)
    {
        ArgumentNullException.ThrowIfNull(processor);
        return processor is Chain chain ? chain._stages : [processor];
    }

    private static Processor[] Join(Processor[] before, Processor[] after) =>
        before[^1].AsFunction is { } last && after[0].AsFunction is { } next
            ? [.. before[..^1], InlineStage.Join(last, next), .. after[1..]]
            : [.. before, .. after];

    private Task RunStagesAsync(IAsyncEnumerable<ProcessorPart> parts, PartQueue output, TaskScope tasks)
    {
        foreach (var stage in _stages[..^1])
        {
            var (from, to) = (parts, new PartQueue());
            tasks.Start(token => to.FillAsync(stage.RunAsync(from, token), reserved: output, token));
            parts = to.ReadAllAsync();
        }

        return output.WriteAllAsync(_stages[^1].RunAsync(parts, tasks.Token), tasks.Token);
    }
}
