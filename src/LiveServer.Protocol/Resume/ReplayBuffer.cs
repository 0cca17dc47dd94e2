namespace LiveServer.Protocol.Resume;

/// <summary>A message with its number.</summary>
internal readonly record struct Numbered(long Sequence, ProcessorPart Part, long QueuedAt);

/// <summary>Numbers one direction's messages, and keeps them until the peer has acknowledged them. Safe for concurrent use.</summary>
/// <remarks>
/// It never makes the sender wait for an acknowledgement, which can be stuck behind data that is itself waiting. Over its limit
/// it forgets the oldest messages instead, so the limit must be well above what a connection holds in flight.
/// </remarks>
internal sealed class ReplayBuffer(long maxBytes, TimeProvider time)
{
    /// <summary>Live media that has waited this long is not sent again.</summary>
    public static readonly TimeSpan StaleAfter = TimeSpan.FromSeconds(5);

    // What an entry and its part cost besides the content.
    private const int EntryBytes = 200;

    private readonly Lock _lock = new();
    private readonly LinkedList<Numbered> _entries = [];
    private long _bytes;
    private long _last;
    private long _forgotten;

    /// <summary>Whether a sender with no connection should wait, so that nothing unsent is ever forgotten.</summary>
    public bool IsBackedUp => Volatile.Read(ref _bytes) >= maxBytes / 2;

    public Numbered Add(ProcessorPart part)
    {
        lock (_lock)
        {
            _bytes += part.Size + EntryBytes;
            while (_bytes > maxBytes && _entries.First is { } oldest)
            {
                _forgotten = IsLive(oldest.Value.Part) ? _forgotten : oldest.Value.Sequence;
                Remove(oldest);
            }

            return _entries.AddLast(new Numbered(++_last, part, time.GetTimestamp())).Value;
        }
    }

    public void Acknowledge(long received)
    {
        lock (_lock)
        {
            while (_entries.First is { } oldest && oldest.Value.Sequence <= received)
            {
                _forgotten = IsLive(oldest.Value.Part) ? _forgotten : oldest.Value.Sequence;
                Remove(oldest);
            }
        }
    }

    /// <summary>Whether a peer that has this much can be given all the rest.</summary>
    public bool CanContinueAfter(long received)
    {
        lock (_lock)
        {
            return received >= _forgotten && received <= _last;
        }
    }

    /// <summary>The messages that follow a number, oldest first.</summary>
    public List<Numbered> After(long sequence)
    {
        List<Numbered> later = [];
        lock (_lock)
        {
            for (var node = _entries.Last; node?.Value.Sequence > sequence; node = node.Previous)
            {
                later.Add(node.Value);
            }
        }

        later.Reverse();
        return later;
    }

    public void DropStale()
    {
        lock (_lock)
        {
            var before = _entries.Count;
            for (var node = _entries.First; node is not null && time.GetElapsedTime(node.Value.QueuedAt) > StaleAfter;)
            {
                (var old, node) = (node, node.Next);
                if (IsLive(old.Value.Part))
                {
                    Remove(old);
                }
            }

            Measures.CountDrops("stale", before - _entries.Count);
        }
    }

    // Either side's audio, and a client's camera, which it need not label. A model's picture is no frame.
    private static bool IsLive(ProcessorPart part) =>
        (part.IsAudio || (part.IsImage && part.Role != Roles.Model)) && part.Substream is "" or Substreams.Realtime
            && part.Metadata.Count == 0;

    private void Remove(LinkedListNode<Numbered> node)
    {
        _bytes -= node.Value.Part.Size + EntryBytes;
        _entries.Remove(node);
    }
}
