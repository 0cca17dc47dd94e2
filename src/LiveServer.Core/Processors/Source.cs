namespace LiveServer;

/// <summary>
/// A processor that adds parts of its own to its input, as a microphone does. Its output ends when both have ended.
/// </summary>
public abstract class Source : Processor
{
    /// <summary>Makes a source from a function that is called once for each run.</summary>
    public static Source Create(Func<CancellationToken, IAsyncEnumerable<ProcessorPart>> generate)
    {
        ArgumentNullException.ThrowIfNull(generate);
        return new DelegateSource(generate);
    }

    /// <summary>Yields the source's own parts.</summary>
    protected abstract IAsyncEnumerable<ProcessorPart> GenerateAsync(CancellationToken cancellationToken);

    /// <inheritdoc/>
    protected sealed override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) =>
        Streams.Produce(
            (output, tasks) => Task.WhenAll(
                tasks.Start(token => output.WriteAllAsync(input, token)),
                tasks.Start(token => output.WriteAllAsync(GenerateAsync(token), token))),
            cancellationToken);

    private sealed class DelegateSource(Func<CancellationToken, IAsyncEnumerable<ProcessorPart>> generate) : Source
    {
        protected override IAsyncEnumerable<ProcessorPart> GenerateAsync(CancellationToken cancellationToken) =>
            generate(cancellationToken);
    }
}
