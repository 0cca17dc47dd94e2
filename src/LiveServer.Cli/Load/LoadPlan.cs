namespace LiveServer.Cli.Load;

/// <summary>A load to put on an echo agent.</summary>
internal sealed record LoadPlan(Uri Address, int Sessions, TimeSpan Duration)
{
    /// <summary>The time before measuring starts, in which a .NET server compiles its hot paths.</summary>
    public TimeSpan WarmUp { get; init; } = TimeSpan.FromSeconds(3);

    public TimeSpan Interval { get; init; } = TimeSpan.FromMilliseconds(20);

    /// <summary>The default is 20 ms of 24 kHz audio.</summary>
    public int FrameBytes { get; init; } = 960;

    public bool Binary { get; init; }

    public string? ApiKey { get; init; }

    public int WarmUpFrames => (int)(WarmUp / Interval);

    public int Frames => Math.Max(1, (int)(Duration / Interval));
}

/// <summary>What a load measured. A round trip runs from when its frame was due, so a server that stalls cannot hide it.</summary>
internal sealed record LoadResult(int Sessions, int FailedSessions, long Frames, long Lost, RoundTrips? RoundTripMs);

/// <summary>Percentiles, by nearest rank.</summary>
internal sealed record RoundTrips(double P50, double P90, double P99, double P999, double Max);
