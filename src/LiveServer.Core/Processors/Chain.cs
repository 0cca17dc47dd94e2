namespace LiveServer;

/// <summary>What <c>a + b</c> makes. Nested chains are flattened, so each stage costs one task and one queue.</summary>
internal sealed class Chain(Processor first, Processor second) : Processor
{
    private readonly Processor[] _stages = [.. StagesOf(first), .. StagesOf(second)];

    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) =>
        Streams.Produce(
            (output, tasks) =>
            {
                var parts = input;
                foreach (var stage in _stages[..^1])
                {
                    var (from, to) = (parts, new PartQueue());
                    tasks.Start(token => to.FillAsync(stage.RunAsync(from, token), reserved: output, token));
                    parts = to.ReadAllAsync();
                }

                return output.WriteAllAsync(_stages[^1].RunAsync(parts, tasks.Token), tasks.Token);
            },
            cancellationToken);

    private static Processor[] StagesOf(Processor processor)
    {
        ArgumentNullException.ThrowIfNull(processor);
        return processor is Chain chain ? chain._stages : [processor];
    }
}
