namespace LiveServer.Devices;

/// <summary>What the frames of a <see cref="Camera"/> or a <see cref="Screen"/> are like.</summary>
public sealed record VideoOptions
{
    /// <summary>From 0.01 to 60. The default, 1, is what live models take.</summary>
    public double FramesPerSecond { get; init => field = InRange(value, 0.01, 60, nameof(FramesPerSecond)); } = 1;

    /// <summary>The most pixels along either side, from 16 to 8192. A larger picture is scaled down. The default is 1280.</summary>
    public int MaxSide { get; init => field = InRange(value, 16, 8192, nameof(MaxSide)); } = 1280;

    /// <summary>From 1 to 100. The default is 80.</summary>
    public int JpegQuality { get; init => field = InRange(value, 1, 100, nameof(JpegQuality)); } = 80;

    /// <summary>The clock.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;

    private static T InRange<T>(T value, T least, T most, string name)
        where T : IComparable<T>
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(value, least, name);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(value, most, name);
        return value;
    }
}
