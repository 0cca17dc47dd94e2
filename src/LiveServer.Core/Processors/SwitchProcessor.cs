namespace LiveServer;

/// <summary>
/// Sends each part to one of several processors by a key, and merges their output as it comes. A part with no case is
/// dropped unless there is a <see cref="Default"/>. Make one with <see cref="Processor.Switch"/>.
/// </summary>
public sealed class SwitchProcessor<TKey> : Processor
    where TKey : notnull
{
    private readonly Func<ProcessorPart, TKey> _keyOf;
    private readonly Dictionary<TKey, Processor> _cases;
    private readonly Processor? _default;

    internal SwitchProcessor(Func<ProcessorPart, TKey> keyOf, Dictionary<TKey, Processor> cases, Processor? @default)
    {
        _keyOf = keyOf;
        _cases = cases;
        _default = @default;
    }

    /// <summary>Returns a switch with one more case.</summary>
    /// <exception cref="ArgumentException">The key already has a case.</exception>
    public SwitchProcessor<TKey> Case(TKey key, Processor processor)
    {
        ArgumentNullException.ThrowIfNull(processor);
        return new(_keyOf, new(_cases) { { key, processor } }, _default);
    }

    /// <summary>Returns a switch that sends parts with no case to <paramref name="processor"/>.</summary>
    public SwitchProcessor<TKey> Default(Processor processor)
    {
        ArgumentNullException.ThrowIfNull(processor);
        return new(_keyOf, _cases, processor);
    }

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) =>
        Streams.Produce(
            (output, tasks) =>
            {
                List<Task> branches = [];
                var routes = _cases.ToDictionary(entry => entry.Key, entry => StartBranch(entry.Value));
                var otherwise = _default is null ? [] : StartBranch(_default);
                PartQueue[] all = [.. routes.Values.SelectMany(route => route), .. otherwise];
                tasks.Start(token => Streams.DistributeAsync(input, all, part => routes.GetValueOrDefault(_keyOf(part), otherwise), token));
                return Task.WhenAll(branches);

                PartQueue[] StartBranch(Processor processor)
                {
                    var queue = new PartQueue();
                    branches.Add(tasks.Start(async token =>
                    {
                        await output.WriteAllAsync(processor.RunAsync(queue.ReadAllAsync(CancellationToken.None), token), token);
                        queue.Abandon();
                    }));
                    return [queue];
                }
            },
            cancellationToken);
}
