namespace LiveServer;

/// <summary>See <see cref="Processor.ParallelConcat"/>.</summary>
internal sealed class ParallelConcat(Processor[] processors) : Processor
{
    private static readonly PartQueueLimits HeldOutput = new() { MaxParts = 65_536, MaxBytes = 256 * 1024 * 1024 };

    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) => Streams.Produce((output, tasks) => RunAsync(input, output, tasks), cancellationToken);

    private async Task RunAsync(IAsyncEnumerable<ProcessorPart> input, PartQueue output, TaskScope tasks)
    {
        var inputs = Array.ConvertAll(processors, _ => new PartQueue());
        var results = Array.ConvertAll(processors, _ => new PartQueue(HeldOutput));
        var turn = 0;
        _ = tasks.Start(token => Streams.DistributeAsync(input, inputs, _ => inputs, token));
        foreach (var index in Enumerable.Range(0, processors.Length))
        {
            _ = tasks.Start(token => RunBranchAsync(index, token));
        }

        foreach (var result in results)
        {
            await output.WriteAllAsync(result.ReadAllAsync(), tasks.Token);
            Interlocked.Increment(ref turn);
        }

        async Task RunBranchAsync(int index, CancellationToken cancellationToken)
        {
            await foreach (var part in processors[index].RunAsync(inputs[index].ReadAllAsync(CancellationToken.None), cancellationToken))
            {
                if (part.IsReserved || index == Volatile.Read(ref turn))
                {
                    await (part.IsReserved ? output : results[index]).WriteAsync(part, cancellationToken);
                }
                else if (!results[index].TryWrite(part))
                {
                    // Waiting would stall the shared input, and with it the branch whose end this one is waiting for.
                    throw new InvalidOperationException(
                        $"Processor {index + 1} of a parallel concat got more than {HeldOutput.MaxParts} parts or "
                        + $"{HeldOutput.MaxBytes} bytes ahead of its turn. Use Streams.Split and Streams.Merge for endless streams.");
                }
            }

            inputs[index].Abandon();
            results[index].Complete();
        }
    }
}
