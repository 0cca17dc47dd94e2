using System.Runtime.CompilerServices;

namespace LiveServer;

/// <summary>
/// A stream of parts in and a stream of parts out. A microphone, a model and a whole agent are all processors.
/// </summary>
/// <remarks>
/// Keep a run's state in <see cref="ProcessAsync"/>, and acquire and release resources there. One instance can then
/// serve many runs at once, and needs no disposal.
/// </remarks>
public abstract class Processor
{
    /// <summary>Returns its input unchanged.</summary>
    public static Processor PassThrough { get; } = new Identity();

    /// <summary>The processor as a function of one part, if that is all it is.</summary>
    internal virtual Func<ProcessorPart, ProcessorPart?>? AsFunction => null;

    /// <summary>Whether it may run on a thread that serves other sessions' sockets.</summary>
    internal virtual bool NeverBlocks => false;

    /// <summary>
    /// Chains two processors. The stages run side by side with a bounded queue between them. A failure or a cancellation
    /// in one stops all, and so does the end of the last. Output on a reserved substream skips the later stages.
    /// </summary>
    public static Processor operator +(Processor first, Processor second) => new Chain(first, second);

    /// <summary>Makes a processor from a function over streams.</summary>
    public static Processor Create(Func<IAsyncEnumerable<ProcessorPart>, CancellationToken, IAsyncEnumerable<ProcessorPart>> process)
    {
        ArgumentNullException.ThrowIfNull(process);
        return new DelegateProcessor(process);
    }

    /// <inheritdoc cref="Create(Func{IAsyncEnumerable{ProcessorPart}, CancellationToken, IAsyncEnumerable{ProcessorPart}})"/>
    public static Processor Create(Func<IAsyncEnumerable<ProcessorPart>, IAsyncEnumerable<ProcessorPart>> process)
    {
        ArgumentNullException.ThrowIfNull(process);
        return new DelegateProcessor((input, _) => process(input));
    }

    /// <summary>Sends each part to the processor that is registered for its key.</summary>
    public static SwitchProcessor<TKey> Switch<TKey>(Func<ProcessorPart, TKey> keyOf)
        where TKey : notnull
    {
        ArgumentNullException.ThrowIfNull(keyOf);
        return new(keyOf, [], null);
    }

    /// <summary>
    /// Gives the whole input to each processor, runs them side by side, and returns all output of the first, then of the
    /// second, and so on. A processor that gets 65,536 parts or 256 MiB ahead of its turn fails the run.
    /// </summary>
    public static Processor ParallelConcat(params IEnumerable<Processor> processors) => new ParallelConcat([.. processors]);

    /// <summary>Runs the processor. Nothing happens until the result is enumerated, and nothing is left running afterwards.</summary>
    public async IAsyncEnumerable<ProcessorPart> RunAsync(
        IAsyncEnumerable<ProcessorPart> input,
        [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(input);
        var output = ProcessAsync(new CancellableStream(input, cancellationToken), cancellationToken);
        await foreach (var part in output.WithCancellation(cancellationToken))
        {
            yield return part;
        }
    }

    /// <summary>Ends the output with a <c>text/x-exception</c> part on the status substream, instead of throwing.</summary>
    /// <param name="describe">
    /// The text for an exception. By default that is the message of a <see cref="ProcessorException"/>, and only the type
    /// of any other, since the part may reach a client.
    /// </param>
    public virtual Processor WithExceptionsAsParts(Func<Exception, string>? describe = null) =>
        Create((input, token) => ExceptionParts.CatchAsync(() => RunAsync(input, token), describe, token));

    /// <summary>
    /// Promises that the processor never blocks or computes for long, so that a host may run it on the thread that received its input.
    /// That saves a thread hop for each part. If the promise is broken, other sessions stall. Call it on the whole agent.
    /// </summary>
    public Processor AsNonBlocking() => new NonBlocking(this);

    /// <summary>Maps the input to the output. Reading <paramref name="input"/> honours the token without being told to.</summary>
    protected abstract IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken);

    private sealed class Identity : Processor
    {
        internal override Func<ProcessorPart, ProcessorPart?> AsFunction => part => part;

        internal override bool NeverBlocks => true;

        protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
            IAsyncEnumerable<ProcessorPart> input,
            CancellationToken cancellationToken) => input;
    }

    private sealed class NonBlocking(Processor inner) : Processor
    {
        internal override bool NeverBlocks => true;

        protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
            IAsyncEnumerable<ProcessorPart> input,
            CancellationToken cancellationToken) => inner.ProcessAsync(input, cancellationToken);
    }

    private sealed class DelegateProcessor(
        Func<IAsyncEnumerable<ProcessorPart>, CancellationToken, IAsyncEnumerable<ProcessorPart>> process) : Processor
    {
        protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
            IAsyncEnumerable<ProcessorPart> input,
            CancellationToken cancellationToken) => process(input, cancellationToken);
    }

    // A plain `await foreach (var part in input)` is what everybody writes, so it has to be enough.
    private sealed class CancellableStream(IAsyncEnumerable<ProcessorPart> parts, CancellationToken run)
        : IAsyncEnumerable<ProcessorPart>
    {
        public IAsyncEnumerator<ProcessorPart> GetAsyncEnumerator(CancellationToken cancellationToken = default) =>
            !cancellationToken.CanBeCanceled || cancellationToken == run
                ? parts.GetAsyncEnumerator(run)
                : LinkAsync(run).GetAsyncEnumerator(cancellationToken);

        private async IAsyncEnumerable<ProcessorPart> LinkAsync([EnumeratorCancellation] CancellationToken either)
        {
            await foreach (var part in parts.WithCancellation(either))
            {
                yield return part;
            }
        }
    }
}
