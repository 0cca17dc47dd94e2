namespace LiveServer.Agents.Assistant;

/// <summary>One session's timers. As a stage, it adds an announcement to its input when one is due.</summary>
internal sealed class Timers(TimeProvider time) : Processor
{
    public const int MaxCount = 32;

    private readonly Lock _lock = new();
    private readonly List<Entry> _running = [];
    private readonly PartQueue _due = new();

    public static TimeSpan Longest { get; } = TimeSpan.FromHours(24);

    public static string Describe(TimeSpan duration)
    {
        var seconds = Math.Max(1, (int)Math.Round(duration.TotalSeconds));
        (int Count, string Unit)[] pieces = [(seconds / 3600, "hour"), (seconds / 60 % 60, "minute"), (seconds % 60, "second")];
        return string.Join(
            " and ", pieces.Where(piece => piece.Count > 0).Select(piece => $"{piece.Count} {piece.Unit}{(piece.Count == 1 ? "" : "s")}"));
    }

    public bool TryAdd(TimeSpan duration)
    {
        lock (_lock)
        {
            if (_running.Count == MaxCount)
            {
                return false;
            }

            var entry = new Entry(time.GetTimestamp(), duration);
            _running.Add(entry);
            entry.Timer = time.CreateTimer(_ => Ring(entry), null, duration, Timeout.InfiniteTimeSpan);
            return true;
        }
    }

    /// <summary>Cancels all timers, and returns how many there were.</summary>
    public int Clear()
    {
        lock (_lock)
        {
            _running.ForEach(entry => entry.Timer?.Dispose());
            return _running.RemoveAll(_ => true);
        }
    }

    public TimeSpan? NextDueIn()
    {
        lock (_lock)
        {
            return _running.Min(entry => (TimeSpan?)(entry.Duration - time.GetElapsedTime(entry.Started)));
        }
    }

    // Not a Source, whose output would outlast its input: timers end with the session.
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) =>
        Streams.Produce(
            (output, tasks) =>
            {
                tasks.Start(token => output.WriteAllAsync(_due.ReadAllAsync(token), token));
                return output.WriteAllAsync(input, tasks.Token);
            },
            cancellationToken);

    private void Ring(Entry entry)
    {
        lock (_lock)
        {
            if (_running.Remove(entry))
            {
                entry.Timer?.Dispose();
                _due.TryWrite(ProcessorPart.FromText($"Time is up. Your timer for {Describe(entry.Duration)} is done.", Roles.Model));
            }
        }
    }

    private sealed class Entry(long started, TimeSpan duration)
    {
        public long Started => started;

        public TimeSpan Duration => duration;

        public ITimer? Timer { get; set; }
    }
}
