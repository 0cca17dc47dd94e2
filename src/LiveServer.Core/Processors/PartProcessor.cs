namespace LiveServer;

/// <summary>
/// A processor that maps each part on its own to any number of parts. It works on several parts at once and keeps
/// their order. Parts that it does not match pass through.
/// </summary>
/// <remarks>An interruption in the input cancels the work on the reply parts before it, and discards their output.</remarks>
public abstract class PartProcessor : Processor
{
    private const int DefaultConcurrency = 16;

    /// <summary>As a branch of <c>|</c>, passes on the parts that no other branch matches.</summary>
    public static PartProcessor PassThroughFallback { get; } = Map(part => part);

    /// <summary>As a branch of <c>|</c>, passes on every part, at its place among the branches.</summary>
    public static PartProcessor PassThroughAlways { get; } = Map(part => part);

    /// <summary>How many parts may be in progress at once. The default is 16.</summary>
    protected internal virtual int MaxConcurrency => DefaultConcurrency;

    /// <summary>Chains two part processors into one, which can be a branch of <c>|</c>.</summary>
    public static PartProcessor operator +(PartProcessor first, PartProcessor second) => new PartChain(first, second);

    /// <summary>
    /// Runs the branches that match a part side by side, and joins their output in the order of the branches. A part that
    /// none matches is dropped, unless <see cref="PassThroughFallback"/> or <see cref="PassThroughAlways"/> is a branch.
    /// </summary>
    public static PartProcessor operator |(PartProcessor left, PartProcessor right) => new ParallelBranches(left, right);

    /// <summary>Makes a part processor from a function of one part to many.</summary>
    /// <param name="process">The work for one part.</param>
    /// <param name="match">Which parts to work on. By default, all.</param>
    /// <param name="maxConcurrency">How many parts may be in progress at once.</param>
    public static PartProcessor Create(
        Func<ProcessorPart, CancellationToken, IAsyncEnumerable<ProcessorPart>> process,
        Func<ProcessorPart, bool>? match = null,
        int maxConcurrency = DefaultConcurrency)
    {
        ArgumentNullException.ThrowIfNull(process);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(maxConcurrency);
        return new DelegatePartProcessor(process, match, maxConcurrency);
    }

    /// <summary>Makes a part processor from an asynchronous function of one part to one.</summary>
    /// <inheritdoc cref="Create" path="/param"/>
    public static PartProcessor Map(
        Func<ProcessorPart, CancellationToken, Task<ProcessorPart>> process,
        Func<ProcessorPart, bool>? match = null,
        int maxConcurrency = DefaultConcurrency)
    {
        ArgumentNullException.ThrowIfNull(process);
        return Create(
            (part, token) => Streams.Of(part).Select(async (ProcessorPart one, CancellationToken _) => await process(one, token)),
            match,
            maxConcurrency);
    }

    /// <summary>Makes a part processor from a quick function of one part to one. It runs in line, with no task or queue.</summary>
    public static PartProcessor Map(Func<ProcessorPart, ProcessorPart> process, Func<ProcessorPart, bool>? match = null)
    {
        ArgumentNullException.ThrowIfNull(process);
        return new InlineStage(process, match);
    }

    /// <summary>Passes on only the parts for which <paramref name="keep"/> is true.</summary>
    public static PartProcessor Filter(Func<ProcessorPart, bool> keep)
    {
        ArgumentNullException.ThrowIfNull(keep);
        return new InlineStage(part => keep(part) ? part : null, match: null);
    }

    /// <summary>Whether this processor works on <paramref name="part"/>. It must be quick and have no side effects.</summary>
    public virtual bool Matches(ProcessorPart part) => true;

    /// <summary>Turns a failure on one part into a <c>text/x-exception</c> part, and goes on with the other parts.</summary>
    /// <inheritdoc cref="Processor.WithExceptionsAsParts" path="/param"/>
    public override PartProcessor WithExceptionsAsParts(Func<Exception, string>? describe = null) => Create(
        (part, token) => ExceptionParts.CatchAsync(() => ProcessPartAsync(part, token), describe, token),
        Matches,
        MaxConcurrency);

    internal IAsyncEnumerable<ProcessorPart> Apply(ProcessorPart part, CancellationToken cancellationToken) =>
        Matches(part) ? ProcessPartAsync(part, cancellationToken) : Streams.Of(part);

    /// <summary>Maps one matching part. Calls overlap, up to <see cref="MaxConcurrency"/>.</summary>
    protected abstract IAsyncEnumerable<ProcessorPart> ProcessPartAsync(ProcessorPart part, CancellationToken cancellationToken);

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) =>
        OrderedJobs.RunAsync(
            MaxConcurrency,
            async (jobs, tasks) =>
            {
                var pending = tasks.Buffer(input);
                while (await pending.ReadAsync(tasks.Token) is { } part)
                {
                    await jobs.AddAsync(token => Apply(part, token), obsolete: part.IsReply ? pending.Interruption : default);
                }
            },
            cancellationToken);

    private sealed class DelegatePartProcessor(
        Func<ProcessorPart, CancellationToken, IAsyncEnumerable<ProcessorPart>> process,
        Func<ProcessorPart, bool>? match,
        int maxConcurrency) : PartProcessor
    {
        protected internal override int MaxConcurrency => maxConcurrency;

        public override bool Matches(ProcessorPart part) => match?.Invoke(part) ?? true;

        protected override IAsyncEnumerable<ProcessorPart> ProcessPartAsync(ProcessorPart part, CancellationToken cancellationToken) =>
            process(part, cancellationToken);
    }
}
