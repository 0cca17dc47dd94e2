using System.Runtime.CompilerServices;

namespace LiveServer.Devices;

/// <summary>
/// Passes a live frame only if it differs from the last one that it passed, which saves a model's tokens. Noise and a
/// change of exposure do not count. Other parts pass through; a run of unreadable frames is dropped with one error.
/// </summary>
/// <param name="threshold">The share of the picture that must differ, from 0 to 1. The default is 2%.</param>
public sealed class SceneChanges(double threshold = 0.02) : Processor
{
    private const int ThumbnailSide = 64;

    // A 5K screen. Every session may be decoding one at the same moment.
    private const long MaxFramePixels = 15_000_000;

    // Of 255. A thumbnail averages a sensor's noise to well under this.
    private const int VisibleDifference = 20;

    private readonly double _threshold = threshold is >= 0 and <= 1
        ? threshold
        : throw new ArgumentOutOfRangeException(nameof(threshold), "The threshold is a share of the picture, from 0 to 1.");

    /// <inheritdoc/>
    protected override async IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        byte[] shown = [];
        var failing = false;
        await foreach (var part in input)
        {
            var result = part;
            try
            {
                if (part.IsLiveFrame)
                {
                    using var thumbnail = Pictures.Decode(part.Data.Span, ThumbnailSide, MaxFramePixels);
                    (result, shown) = Differ(shown, thumbnail.GetPixelSpan()) ? (part, thumbnail.Bytes) : (null, shown);
                    failing = false;
                }
            }
            catch (ProcessorException unreadable)
            {
                (result, failing) = (failing ? null : StateParts.Error(unreadable.Code, unreadable.Message), true);
            }

            if (result is not null)
            {
                yield return result;
            }
        }
    }

    private bool Differ(ReadOnlySpan<byte> before, ReadOnlySpan<byte> after)
    {
        if (before.Length != after.Length)
        {
            return true;
        }

        var (pixels, brightening, changed) = (after.Length / 4, 0, 0);
        for (var i = 0; i < after.Length; i++)
        {
            brightening += after[i] - before[i];
        }

        // A camera adjusts its exposure a little all the time. A larger step, such as a light going on, is a change.
        var exposure = Math.Clamp(brightening / (3 * pixels), -VisibleDifference, VisibleDifference);
        for (var pixel = 0; pixel < after.Length; pixel += 4)
        {
            var largest = 0;
            for (var i = pixel; i < pixel + 3; i++)
            {
                largest = Math.Max(largest, Math.Abs(after[i] - before[i] - exposure));
            }

            changed += largest > VisibleDifference ? 1 : 0;
        }

        return changed > _threshold * pixels;
    }
}
