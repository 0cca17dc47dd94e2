using System.Globalization;
using System.Runtime.CompilerServices;

namespace LiveServer.Devices;

/// <summary>
/// Puts the time since the run began, such as <c>01:07.5</c>, before each live frame as text that ends no turn, so that a
/// model can tell how far apart the frames are. The frame gets the same time as <c>metadata.elapsed_seconds</c>.
/// </summary>
/// <param name="time">The clock, or null for the system's.</param>
public sealed class FrameTimestamps(TimeProvider? time = null) : Processor
{
    private readonly TimeProvider _time = time ?? TimeProvider.System;

    internal static string Label(TimeSpan elapsed) =>
        string.Create(CultureInfo.InvariantCulture, $"{(long)elapsed.TotalMinutes:00}:{elapsed:ss\\.f}");

    /// <inheritdoc/>
    protected override async IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var started = _time.GetTimestamp();
        await foreach (var part in input)
        {
            if (!part.IsLiveFrame)
            {
                yield return part;
                continue;
            }

            var elapsed = _time.GetElapsedTime(started);
            yield return part.WithText(Label(elapsed)) with { Metadata = Metadata.Of(MetadataKeys.TurnComplete, false) };
            yield return part.WithMetadata("elapsed_seconds", Math.Round(elapsed.TotalSeconds, 3));
        }
    }
}
