namespace LiveServer.Devices;

/// <summary>Carries samples between an audio callback and one other thread, with no lock and no allocation.</summary>
internal sealed class SampleRing(int capacity)
{
    private readonly float[] _samples = new float[capacity];
    private long _written;
    private long _read;
    private long _flushedAt;

    public int Count => (int)(Volatile.Read(ref _written) - Volatile.Read(ref _read));

    /// <summary>For the writer: adds as many samples as fit, and returns how many that was.</summary>
    public int Write(ReadOnlySpan<float> samples)
    {
        var count = Math.Min(samples.Length, capacity - Count);
        var start = (int)(_written % capacity);
        var beforeWrap = Math.Min(count, capacity - start);
        samples[..beforeWrap].CopyTo(_samples.AsSpan(start));
        samples[beforeWrap..count].CopyTo(_samples);
        Volatile.Write(ref _written, _written + count);
        return count;
    }

    /// <summary>For the writer: makes the reader skip all that has been written so far.</summary>
    public void Flush() => Volatile.Write(ref _flushedAt, _written);

    /// <summary>For the reader: takes as many samples as there are, and returns how many that was.</summary>
    public int Read(Span<float> samples)
    {
        var from = Math.Max(_read, Volatile.Read(ref _flushedAt));
        var count = (int)Math.Min(samples.Length, Volatile.Read(ref _written) - from);
        var start = (int)(from % capacity);
        var beforeWrap = Math.Min(count, capacity - start);
        _samples.AsSpan(start, beforeWrap).CopyTo(samples);
        _samples.AsSpan(0, count - beforeWrap).CopyTo(samples[beforeWrap..]);
        Volatile.Write(ref _read, from + count);
        return count;
    }
}
