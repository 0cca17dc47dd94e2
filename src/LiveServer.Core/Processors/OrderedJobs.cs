using System.Threading.Channels;

namespace LiveServer;

/// <summary>Runs a bounded number of jobs at once, and joins their output in the order they were added.</summary>
internal sealed class OrderedJobs
{
    private readonly Channel<Job> _jobs;
    private readonly PartQueue _output;
    private readonly TaskScope _tasks;

    private OrderedJobs(int concurrency, PartQueue output, TaskScope tasks)
    {
        _jobs = Channel.CreateBounded<Job>(new BoundedChannelOptions(concurrency) { SingleWriter = true });
        _output = output;
        _tasks = tasks;
    }

    /// <summary>The joined output of the jobs that <paramref name="addJobs"/> adds.</summary>
    public static IAsyncEnumerable<ProcessorPart> RunAsync(
        int concurrency,
        Func<OrderedJobs, TaskScope, Task> addJobs,
        CancellationToken cancellationToken) =>
        Streams.Produce(
            (output, tasks) =>
            {
                var jobs = new OrderedJobs(concurrency, output, tasks);
                tasks.Start(async _ =>
                {
                    await addJobs(jobs, tasks);
                    jobs._jobs.Writer.Complete();
                });
                return jobs.JoinAsync(tasks.Token);
            },
            cancellationToken);

    /// <summary>Waits for a free place and starts a job, which stops and loses its output once it is obsolete.</summary>
    public async ValueTask AddAsync(Func<CancellationToken, IAsyncEnumerable<ProcessorPart>> run, CancellationToken obsolete = default)
    {
        var job = new Job(new PartQueue(), obsolete);
        await _jobs.Writer.WriteAsync(job, _tasks.Token);
        _ = _tasks.Start(async token =>
        {
            using var either = CancellationTokenSource.CreateLinkedTokenSource(token, obsolete);
            try
            {
                either.Token.ThrowIfCancellationRequested();
                await job.Results.FillAsync(run(either.Token), reserved: _output, either.Token);
            }
            catch (OperationCanceledException) when (obsolete.IsCancellationRequested)
            {
                job.Results.Complete();
            }
        });
    }

    private async Task JoinAsync(CancellationToken cancellationToken)
    {
        // A job keeps its place in the channel until its output is through, which is what bounds the concurrency.
        while (await _jobs.Reader.WaitToReadAsync(cancellationToken) && _jobs.Reader.TryPeek(out var job))
        {
            while (await job.Results.ReadAsync(cancellationToken) is { } part)
            {
                if (!job.Obsolete.IsCancellationRequested)
                {
                    await _output.WriteAsync(part, cancellationToken);
                }
            }

            _jobs.Reader.TryRead(out _);
        }
    }

    private sealed record Job(PartQueue Results, CancellationToken Obsolete);
}
