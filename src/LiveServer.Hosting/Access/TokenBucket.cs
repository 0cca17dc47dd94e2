namespace LiveServer.Hosting.Access;

/// <summary>A rate that allows a period's worth at once. The framework's limiters take no <see cref="TimeProvider"/>.</summary>
internal sealed class TokenBucket(int capacity, TimeSpan period, TimeProvider time)
{
    private double _used;
    private long _at = time.GetTimestamp();

    public bool IsUnused => Refill() == 0;

    public bool TryTake()
    {
        var fits = Refill() + 1 <= capacity;
        _used += fits ? 1 : 0;
        return fits;
    }

    /// <summary>Takes a token on credit, and returns how long to wait for it.</summary>
    public TimeSpan Take()
    {
        _used = Refill() + 1;
        return period * (Math.Max(0, _used - capacity) / capacity);
    }

    private double Refill()
    {
        var now = time.GetTimestamp();
        (_used, _at) = (Math.Max(0, _used - (capacity * (time.GetElapsedTime(_at, now) / period))), now);
        return _used;
    }
}
