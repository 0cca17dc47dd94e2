namespace LiveServer.Content;

/// <summary>
/// Runs a processor afresh on the last few turns, each time one ends. Live audio, calls and control pass at once, and the runs
/// follow one another. The oldest turns also leave when the window holds over 64 MiB.
/// </summary>
public sealed class SlidingWindow : Processor
{
    private readonly Processor _inner;
    private readonly int _size;
    private readonly int _stride;

    /// <summary>Makes the window.</summary>
    /// <param name="inner">Gets the window as one turn.</param>
    /// <param name="size">How many turns the window holds. The first windows hold fewer.</param>
    /// <param name="stride">How many turns pass from one run to the next.</param>
    public SlidingWindow(Processor inner, int size, int stride = 1)
    {
        ArgumentNullException.ThrowIfNull(inner);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(size);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(stride);
        (_inner, _size, _stride) = (inner, size, stride);
    }

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken)
    {
        Queue<(IReadOnlyList<ProcessorPart> Parts, long Bytes)> window = [];
        var count = 0L;
        return WholeTurns.RunAsync(input, part => part.IsSaid && !part.IsLiveAudio, Slide, cancellationToken);

        TurnWork Slide(IReadOnlyList<ProcessorPart> turn)
        {
            window.Enqueue((turn, turn.Sum(part => part.Size)));
            while (window.Count > _size || window.Sum(held => held.Bytes) > WholeTurns.MaxBytes)
            {
                window.Dequeue();
            }

            var earlier = window.SkipLast(1).SelectMany(held => AsContext(held.Parts));
            List<ProcessorPart> parts = [.. earlier, .. turn];
            return ++count % _stride == 0 ? token => _inner.RunAsync(Streams.Of(parts), token) : _ => Streams.Of();
        }
    }

    // The line break keeps one turn's last word from the next one's first.
    private static List<ProcessorPart> AsContext(IReadOnlyList<ProcessorPart> turn)
    {
        var parts = turn.Where(part => !part.IsControl)
            .Select(part => part.IsTranscript ? ProcessorPart.FromText(part.Text, part.Role) : part.WithoutMarks()).ToList();
        return parts is [.. var first, { IsText: true } last] ? [.. first, last.WithText($"{last.Text}\n")] : parts;
    }
}
