namespace LiveServer.Chat.Turns;

/// <summary>
/// Values that belong to users, bounded in number, size and age. Room is made at the cost of the user who holds the most, so that
/// nobody can push out what others keep. Safe for concurrent use.
/// </summary>
internal sealed class Keeper<T>(LiveChatOptions limits, TimeProvider time)
    where T : class
{
    private static readonly TimeSpan SweepInterval = TimeSpan.FromMinutes(1);

    private readonly Lock _lock = new();
    private readonly Dictionary<string, Shelf> _shelves = [];
    private DateTimeOffset _sweepAt;
    private int _count;
    private long _bytes;

    public void Put(string user, string key, T value, long bytes, TimeSpan lifetime)
    {
        lock (_lock)
        {
            Remove(user, key);
            Sweep();
            var shelf = _shelves[user] = _shelves.GetValueOrDefault(user) ?? new();
            shelf.Entries.Add(key, new(value, bytes, time.GetUtcNow() + lifetime));
            (shelf.Bytes, _bytes, _count) = (shelf.Bytes + bytes, _bytes + bytes, _count + 1);
            while (_count > limits.MaxKept || _bytes > limits.MaxKeptBytes)
            {
                var (owner, fullest) = _shelves.MaxBy(other => _count > limits.MaxKept ? other.Value.Entries.Count : other.Value.Bytes);
                Remove(owner, fullest.Entries.GetAt(0).Key);
            }
        }
    }

    public T? Find(string user, string key)
    {
        lock (_lock)
        {
            Sweep();
            return _shelves.GetValueOrDefault(user)?.Entries.GetValueOrDefault(key) is { } entry && IsFresh(entry) ? entry.Value : null;
        }
    }

    /// <summary>Removes a value and returns it, if it fits. Of two callers, only one gets it.</summary>
    public T? Take(string user, string key, Func<T, bool> fits)
    {
        lock (_lock)
        {
            if (Find(user, key) is not { } value || !fits(value))
            {
                return null;
            }

            Remove(user, key);
            return value;
        }
    }

    public List<T> All(string user)
    {
        lock (_lock)
        {
            return [.. _shelves.GetValueOrDefault(user)?.Entries.Values.Where(IsFresh).Select(entry => entry.Value) ?? []];
        }
    }

    private bool IsFresh(Entry entry) => time.GetUtcNow() < entry.Expires;

    private void Sweep()
    {
        if (time.GetUtcNow() >= _sweepAt)
        {
            _sweepAt = time.GetUtcNow() + SweepInterval;
            _shelves.SelectMany(shelf => shelf.Value.Entries.Where(entry => !IsFresh(entry.Value)).Select(entry => (shelf.Key, entry.Key)))
                .ToList().ForEach(old => Remove(old.Item1, old.Item2));
        }
    }

    private void Remove(string user, string key)
    {
        if (_shelves.TryGetValue(user, out var shelf) && shelf.Entries.Remove(key, out var entry))
        {
            (shelf.Bytes, _bytes, _count) = (shelf.Bytes - entry.Bytes, _bytes - entry.Bytes, _count - 1);
            _ = shelf.Entries.Count == 0 && _shelves.Remove(user);
        }
    }

    private sealed record Entry(T Value, long Bytes, DateTimeOffset Expires);

    private sealed class Shelf
    {
        public OrderedDictionary<string, Entry> Entries { get; } = [];

        public long Bytes { get; set; }
    }
}
