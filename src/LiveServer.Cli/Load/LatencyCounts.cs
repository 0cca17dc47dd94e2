namespace LiveServer.Cli.Load;

/// <summary>Times in buckets that are 1% apart, so that a long run takes no more memory. Safe for concurrent use.</summary>
internal sealed class LatencyCounts
{
    private const double Step = 1.01;

    // From a microsecond to over ten minutes.
    private readonly long[] _counts = new long[2048];

    public long Total => _counts.Sum();

    public void Add(TimeSpan time)
    {
        var bucket = Math.Ceiling(Math.Log(Math.Max(1, time.TotalMicroseconds), Step));
        Interlocked.Increment(ref _counts[(int)Math.Min(bucket, _counts.Length - 1)]);
    }

    public RoundTrips? Summarize() => Total == 0 ? null : new(At(50), At(90), At(99), At(99.9), At(100));

    private double At(double percent)
    {
        var (rank, bucket) = ((long)Math.Ceiling(Total * percent / 100), 0);
        while (bucket < _counts.Length - 1 && (rank -= _counts[bucket]) > 0)
        {
            bucket++;
        }

        return Math.Round(Math.Pow(Step, bucket) / 1000, 3);
    }
}
