using System.Runtime.CompilerServices;
using System.Text;

namespace LiveServer;

/// <summary>Makes, joins and splits streams of parts. For everything else, use LINQ on <see cref="IAsyncEnumerable{T}"/>.</summary>
public static class Streams
{
    /// <summary>A stream of the given parts.</summary>
    public static IAsyncEnumerable<ProcessorPart> Of(params IEnumerable<ProcessorPart> parts) => parts.ToAsyncEnumerable();

    /// <summary>A stream with no parts that stays open until it is cancelled: the input for a chain of sources.</summary>
    public static async IAsyncEnumerable<ProcessorPart> Endless([EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        await Task.Delay(Timeout.Infinite, cancellationToken);
        yield break;
    }

    /// <summary>
    /// A stream that is written to instead of yielded, for work that does several things at once. It ends when
    /// <paramref name="produce"/> returns or any task fails. However it ends, the scope's tasks are cancelled and awaited.
    /// </summary>
    /// <param name="produce">Writes to the queue, and starts its concurrent work in the scope.</param>
    /// <param name="cancellationToken">Cancels the scope.</param>
    public static async IAsyncEnumerable<ProcessorPart> Produce(
        Func<PartQueue, TaskScope, Task> produce,
        [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(produce);
        var output = new PartQueue();
        await using var tasks = new TaskScope(cancellationToken);
        await using var completeOnCancel = tasks.Token.Register(output.Complete);
        _ = tasks.Start(async _ =>
        {
            await produce(output, tasks);
            tasks.Cancel();
        });

        while (await output.ReadAsync(cancellationToken) is { } part)
        {
            yield return part;
        }

        await tasks.WaitAsync();
        cancellationToken.ThrowIfCancellationRequested();
    }

    /// <summary>All of the first stream, then all of the second, and so on.</summary>
    public static IAsyncEnumerable<ProcessorPart> Concat(params IEnumerable<IAsyncEnumerable<ProcessorPart>> streams) =>
        streams.ToAsyncEnumerable().SelectMany(stream => stream);

    /// <summary>The parts of all streams as they come. Each stream keeps its own order.</summary>
    public static IAsyncEnumerable<ProcessorPart> Merge(params IEnumerable<IAsyncEnumerable<ProcessorPart>> streams) =>
        Produce((output, tasks) => Task.WhenAll(streams.Select(stream => tasks.Start(token => output.WriteAllAsync(stream, token)))));

    /// <summary>
    /// Copies a stream to several readers. The slowest sets the pace once its queue is full, so read them side by
    /// side. A reader that stops early holds nobody up.
    /// </summary>
    /// <param name="input">The stream to copy.</param>
    /// <param name="count">How many copies to make.</param>
    /// <param name="tasks">Owns the copying. If the input fails, the readers are cancelled and the scope has the failure.</param>
    public static IReadOnlyList<IAsyncEnumerable<ProcessorPart>> Split(
        this IAsyncEnumerable<ProcessorPart> input,
        int count,
        TaskScope tasks)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(count);
        ArgumentNullException.ThrowIfNull(tasks);
        var queues = Enumerable.Range(0, count).Select(_ => new PartQueue()).ToArray();
        tasks.Start(token => DistributeAsync(input, queues, _ => queues, token));
        return [.. queues.Select(queue => ReadOnceAsync(queue, tasks.Token))];
    }

    /// <summary>Joins the text on the default substream.</summary>
    public static async Task<string> ToTextAsync(this IAsyncEnumerable<ProcessorPart> parts, CancellationToken cancellationToken = default)
    {
        var text = new StringBuilder();
        await foreach (var part in parts.WithCancellation(cancellationToken))
        {
            text.Append(part.Substream.Length == 0 ? part.Text : "");
        }

        return text.ToString();
    }

    /// <summary>Writes each part to the queues that <paramref name="route"/> picks, then completes all queues.</summary>
    internal static async Task DistributeAsync(
        IAsyncEnumerable<ProcessorPart> input,
        PartQueue[] queues,
        Func<ProcessorPart, PartQueue[]> route,
        CancellationToken cancellationToken)
    {
        await foreach (var part in input.WithCancellation(cancellationToken))
        {
            foreach (var queue in route(part))
            {
                await queue.WriteAsync(part, cancellationToken);
            }
        }

        Array.ForEach(queues, queue => queue.Complete());
    }

    private static async IAsyncEnumerable<ProcessorPart> ReadOnceAsync(
        PartQueue queue,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        try
        {
            while (await queue.ReadAsync(cancellationToken) is { } part)
            {
                yield return part;
            }
        }
        finally
        {
            queue.Abandon();
        }
    }
}
