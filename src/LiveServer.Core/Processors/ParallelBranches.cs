namespace LiveServer;

/// <summary>What <c>a | b</c> makes. It matches every part, so that it can drop those that no branch wants.</summary>
internal sealed class ParallelBranches(PartProcessor left, PartProcessor right) : PartProcessor
{
    private readonly PartProcessor[] _branches = [.. BranchesOf(left), .. BranchesOf(right)];

    protected internal override int MaxConcurrency => _branches.Min(branch => branch.MaxConcurrency);

    protected override IAsyncEnumerable<ProcessorPart> ProcessPartAsync(ProcessorPart part, CancellationToken cancellationToken)
    {
        var matching = Array.FindAll(_branches, branch => branch != PassThroughFallback && branch.Matches(part));
        return matching switch
        {
            [] => _branches.Contains(PassThroughFallback) ? Streams.Of(part) : Streams.Of(),
            [var only] => only.Apply(part, cancellationToken),
            _ => OrderedJobs.RunAsync(
                matching.Length,
                async (jobs, _) =>
                {
                    foreach (var branch in matching)
                    {
                        await jobs.AddAsync(token => branch.Apply(part, token), obsolete: default);
                    }
                },
                cancellationToken),
        };
    }

    private static PartProcessor[] BranchesOf(PartProcessor processor)
    {
        ArgumentNullException.ThrowIfNull(processor);
        return processor is ParallelBranches parallel ? parallel._branches : [processor];
    }
}
