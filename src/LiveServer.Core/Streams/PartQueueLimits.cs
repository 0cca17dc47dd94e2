namespace LiveServer;

/// <summary>When a <see cref="PartQueue"/> counts as full: at either limit, whichever comes first.</summary>
public sealed record PartQueueLimits
{
    /// <summary>The limits between the stages of a chain.</summary>
    public static PartQueueLimits Default { get; } = new();

    /// <summary>The most parts. The default, 256, is five seconds of audio in 20 ms chunks.</summary>
    public int MaxParts { get; init; } = 256;

    /// <summary>The most content. The default is 4 MiB. The part that crosses the limit is still let in, so any part fits.</summary>
    public long MaxBytes { get; init; } = 4 * 1024 * 1024;
}
