namespace LiveServer.Protocol;

/// <summary>What one incoming message may hold.</summary>
public sealed record EnvelopeLimits
{
    /// <summary>The largest message. The default, 16 MiB, holds a 12 MiB file or four minutes of 24 kHz audio.</summary>
    public int MaxMessageBytes { get; set; } = 16 * 1024 * 1024;

    /// <summary>How deeply JSON may nest, counting the envelope itself. The default is 64.</summary>
    public int MaxJsonDepth { get; set; } = 64;
}
