using System.Runtime.CompilerServices;

namespace LiveServer.Tests.Core;

public class PipelinePropertyTests
{
    [Fact]
    public Task Any_pipeline_keeps_order_and_loses_nothing() => Seeds.ForEachAsync(150, async random =>
    {
        var pipeline = new RandomPipeline(random);
        var (processor, expected) = pipeline.Build(depth: 3);
        var input = Numbers(random.Next(random.Next(8) == 0 ? 400 : 20));

        var output = await processor.RunAsync(pipeline.Watched(input.Select(text => ProcessorPart.FromText(text)))).AllAsync();

        Assert.Equal(expected(input), output.Texts());
        Assert.Equal(0, pipeline.Running);
    });

    [Fact]
    public Task A_failure_in_any_stage_surfaces_and_leaves_nothing_running() => Seeds.ForEachAsync(150, async random =>
    {
        var pipeline = new RandomPipeline(random);
        var failAt = random.Next(1, 30);
        var failing = PartProcessor.Map(async (part, _) =>
        {
            await Task.Yield();
            return Interlocked.Decrement(ref failAt) == 0 ? throw new InvalidDataException() : part;
        });
        var processor = pipeline.Build(depth: 2).Processor + failing + pipeline.Build(depth: 2).Processor;

        await Assert.ThrowsAsync<InvalidDataException>(() => processor.RunAsync(pipeline.Watched(Forever())).AllAsync());

        Assert.Equal(0, pipeline.Running);
    });

    [Fact]
    public Task Stopping_early_leaves_nothing_running() => Seeds.ForEachAsync(150, async random =>
    {
        var pipeline = new RandomPipeline(random);
        var wanted = random.Next(1, 30);

        var output = await pipeline.Build(depth: 3).Processor.RunAsync(pipeline.Watched(Forever())).Take(wanted).AllAsync();

        Assert.Equal(wanted, output.Count);
        Assert.Equal(0, pipeline.Running);
    });

    [Fact]
    public Task Cancelling_throws_and_leaves_nothing_running() => Seeds.ForEachAsync(150, async random =>
    {
        var pipeline = new RandomPipeline(random);
        var remaining = random.Next(1, 30);
        using var stop = new CancellationTokenSource();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(async () =>
        {
            await foreach (var _ in pipeline.Build(depth: 3).Processor.RunAsync(pipeline.Watched(Forever()), stop.Token))
            {
                await (--remaining == 0 ? stop.CancelAsync() : Task.CompletedTask);
            }
        });

        Assert.Equal(0, pipeline.Running);
    });

    private static string[] Numbers(int count) => [.. Enumerable.Range(0, count).Select(number => $"{number}")];

    private static IEnumerable<ProcessorPart> Forever() =>
        Enumerable.InfiniteSequence(0, 1).Select(number => ProcessorPart.FromText($"{number}"));

    /// <summary>Builds a random processor beside a plain function that says what it should do.</summary>
    private sealed class RandomPipeline(Random random)
    {
        private int _running;

        public int Running => Volatile.Read(ref _running);

        public (Processor Processor, Func<IEnumerable<string>, IEnumerable<string>> Model) Build(int depth)
        {
            var kind = random.Next(depth == 0 ? 1 : 6);
            if (kind == 0)
            {
                var (processor, model) = BuildPartProcessor(depth: 2);
                return (processor, input => input.SelectMany(model));
            }

            var (first, second) = (Build(depth - 1), Build(depth - 1));
            return kind switch
            {
                1 => (Processor.Switch(_ => 0).Case(0, first.Processor).Default(second.Processor), first.Model),
                2 => (Source.Create(token => Watched([], 2, token)) + first.Processor, first.Model),
                _ => (first.Processor + second.Processor, input => second.Model(first.Model(input))),
            };
        }

        /// <summary>Yields the parts, with some trips through the thread pool, and counts as running until it is disposed.</summary>
        public async IAsyncEnumerable<ProcessorPart> Watched(
            IEnumerable<ProcessorPart> parts,
            int pauses = 1,
            [EnumeratorCancellation] CancellationToken cancellationToken = default)
        {
            Interlocked.Increment(ref _running);
            try
            {
                foreach (var part in parts)
                {
                    for (var i = 0; i < pauses; i++)
                    {
                        await Task.Yield();
                    }

                    cancellationToken.ThrowIfCancellationRequested();
                    yield return part;
                }
            }
            finally
            {
                await Task.Yield();
                Interlocked.Decrement(ref _running);
            }
        }

        private (PartProcessor Processor, Func<string, IEnumerable<string>> Model) BuildPartProcessor(int depth)
        {
            var kind = random.Next(depth == 0 ? 1 : 5);
            if (kind < 3)
            {
                var (tag, divisor) = ((char)('a' + random.Next(26)), random.Next(2, 7));
                return (
                    PartProcessor.Create(
                        (part, token) => Watched(Map(part.Text).Select(part.WithText), part.Text.Sum(letter => letter) % 4, token),
                        maxConcurrency: random.Next(1, 9)),
                    Map);

                // Numbers that start with 1 are never dropped, so that an endless input always gives output.
                IEnumerable<string> Map(string text) => (text.Sum(letter => letter) % divisor) switch
                {
                    1 when text[0] != '1' => [],
                    2 => [$"{text}{tag}0", $"{text}{tag}1"],
                    _ => [text + tag],
                };
            }

            var (left, right) = (BuildPartProcessor(depth - 1), BuildPartProcessor(depth - 1));
            return kind == 3
                ? (left.Processor + right.Processor, text => left.Model(text).SelectMany(right.Model))
                : (left.Processor | right.Processor, text => left.Model(text).Concat(right.Model(text)));
        }
    }
}
