using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace LiveServer;

/// <summary>A bounded queue of parts for any number of writers and one reader.</summary>
/// <remarks>
/// <para>When it is full, the oldest live video frames make room. If that is not enough, audio, text and other content
/// wait, while control parts go on into a reserve of the same size.</para>
/// <para>An interruption discards the reply parts that are queued ahead of it.</para>
/// </remarks>
[SuppressMessage("Design", "CA1001", Justification = "A token source with no timer and no link holds no resource.")]
public sealed class PartQueue
{
    // One oversized part can use up the byte reserve by itself, and must not keep a signal out.
    private const int SmallControlBytes = 4096;

    private readonly Lock _lock = new();
    private readonly Queue<ProcessorPart> _parts = new();
    private readonly PartQueueLimits _limits;
    private readonly WakePolicy _wakePolicy = new();
    private PendingRead? _readers;
    private PendingRead? _spare;
    private long _bytes;
    private int _liveFrames;
    private int _interruptions;
    private bool _completed;
    private bool _abandoned;
    private TaskCompletionSource? _readable;
    private TaskCompletionSource? _writable;
    private CancellationTokenSource? _interruption;

    /// <summary>Makes a queue with the given limits, or with <see cref="PartQueueLimits.Default"/>.</summary>
    public PartQueue(PartQueueLimits? limits = null)
    {
        _limits = limits ?? PartQueueLimits.Default;
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(_limits.MaxParts);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(_limits.MaxBytes);
    }

    /// <summary>How many parts are waiting.</summary>
    public int Count
    {
        get
        {
            lock (_lock)
            {
                return _parts.Count;
            }
        }
    }

    internal ReaderThread ReaderThread
    {
        get => _wakePolicy.Reader;
        set => _wakePolicy.Reader = value;
    }

    /// <summary>How many parts have been read.</summary>
    internal long Taken { get; private set; }

    /// <summary>
    /// For the reader: a token that is cancelled once an interruption is queued behind the part last read, so that work
    /// on that part can stop early.
    /// </summary>
    internal CancellationToken Interruption
    {
        get
        {
            lock (_lock)
            {
                return _interruptions > 0 ? new(canceled: true) : (_interruption ??= new()).Token;
            }
        }
    }

    /// <summary>Adds a part unless that would mean waiting.</summary>
    /// <exception cref="OperationCanceledException">The queue is completed.</exception>
    public bool TryWrite(ProcessorPart part) => AddOrWait(part, mayRunReader: false, CancellationToken.None) is null;

    /// <summary>Adds a part, and waits for room if its kind has to. Once the token is cancelled, the part is never added.</summary>
    /// <remarks>A reader that has proved quick may run on the caller's thread before this returns, so hold no lock.</remarks>
    /// <exception cref="OperationCanceledException">The token is cancelled or the queue is completed.</exception>
    public async ValueTask WriteAsync(ProcessorPart part, CancellationToken cancellationToken = default)
    {
        while (AddOrWait(part, mayRunReader: true, cancellationToken) is { } room)
        {
            await room.WaitAsync(cancellationToken);
        }
    }

    /// <summary>Adds every part of a stream. It leaves the queue open.</summary>
    public async Task WriteAllAsync(IAsyncEnumerable<ProcessorPart> parts, CancellationToken cancellationToken = default)
    {
        await foreach (var part in parts.WithCancellation(cancellationToken))
        {
            await WriteAsync(part, cancellationToken);
        }
    }

    /// <summary>Says that no more parts will come. The reader still gets those that are waiting.</summary>
    public void Complete()
    {
        lock (_lock)
        {
            _completed = true;
            Wake(ref _readable);
            Wake(ref _writable);
            WakeReaders();
        }
    }

    /// <summary>Takes the next part, or returns null once the queue is completed and empty.</summary>
    public ValueTask<ProcessorPart?> ReadAsync(CancellationToken cancellationToken = default)
    {
        if (cancellationToken.IsCancellationRequested)
        {
            return ValueTask.FromCanceled<ProcessorPart?>(cancellationToken);
        }

        lock (_lock)
        {
            if (TryTake(out var part))
            {
                return new(part);
            }

            var read = Interlocked.Exchange(ref _spare, null) ?? new(this, _wakePolicy);
            (read.Next, _readers) = (_readers, read);
            return read.Begin(cancellationToken);
        }
    }

    /// <summary>Takes parts until the queue is completed and empty. Stopping early leaves the rest for a later reader.</summary>
    public async IAsyncEnumerable<ProcessorPart> ReadAllAsync([EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        while (await ReadAsync(cancellationToken) is { } part)
        {
            yield return part;
        }
    }

    /// <summary>Waits until <see cref="ReadAsync"/> would return at once.</summary>
    /// <returns>False if <paramref name="timeout"/> passed first.</returns>
    public async ValueTask<bool> WaitToReadAsync(TimeSpan timeout, TimeProvider time, CancellationToken cancellationToken = default)
    {
        Task readable;
        lock (_lock)
        {
            if (_parts.Count > 0 || _completed)
            {
                return true;
            }

            readable = Signal(ref _readable);
        }

        await readable.WaitAsync(timeout, time, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        cancellationToken.ThrowIfCancellationRequested();
        return readable.IsCompleted;
    }

    /// <summary>For a reader that has left for good: discards all parts from now on, so that it holds no writer up.</summary>
    internal void Abandon()
    {
        lock (_lock)
        {
            _abandoned = true;
            RemoveWhere(_ => true);
        }
    }

    /// <summary>Makes every waiting read look again, on the pool.</summary>
    internal void WakeReaders()
    {
        lock (_lock)
        {
            while (_readers is { } read)
            {
                _readers = read.Next;
                read.Wake(mayRunInLine: false);
            }
        }
    }

    /// <summary>For a read that was woken: gives it a part, or puts it back to wait.</summary>
    internal ReadOutcome TakeOrWait(PendingRead read, out ProcessorPart? part)
    {
        lock (_lock)
        {
            part = null;
            if (read.Token.IsCancellationRequested)
            {
                return ReadOutcome.Cancelled;
            }

            if (TryTake(out part))
            {
                return ReadOutcome.Taken;
            }

            (read.Next, _readers) = (_readers, read);
            return ReadOutcome.Waiting;
        }
    }

    internal void Reuse(PendingRead read) => Volatile.Write(ref _spare, read);

    private static Task Signal(ref TaskCompletionSource? signal) =>
        (signal ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;

    private static void Wake(ref TaskCompletionSource? signal)
    {
        signal?.SetResult();
        signal = null;
    }

    private Task? AddOrWait(ProcessorPart part, bool mayRunReader, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(part);
        CancellationTokenSource? interrupted = null;
        PendingRead? reader;
        lock (_lock)
        {
            // Under the lock, so that "cancel the writer, then write a marker" leaves nothing of the writer's after the marker.
            cancellationToken.ThrowIfCancellationRequested();
            if (_completed)
            {
                throw new OperationCanceledException("The queue is completed and takes no more parts.");
            }

            if (_abandoned)
            {
                return null;
            }

            if (!MakeRoomFor(part))
            {
                return Signal(ref _writable);
            }

            if (part.IsInterruption)
            {
                (interrupted, _interruption) = (_interruption, null);
            }

            _parts.Enqueue(part);
            Account(part, +1);
            Wake(ref _readable);
            (reader, _readers) = (_readers, _readers?.Next);
            if (_readers is not null)
            {
                WakeReaders();
            }
        }

        // Outside the lock, because both run other people's code.
        interrupted?.Cancel();
        reader?.Wake(mayRunReader);
        return null;
    }

    private bool TryTake(out ProcessorPart? part)
    {
        if (!_parts.TryDequeue(out part))
        {
            return _completed;
        }

        Taken++;
        Account(part, -1);
        Wake(ref _writable);
        return true;
    }

    private bool MakeRoomFor(ProcessorPart part)
    {
        if (part.IsInterruption)
        {
            Measures.CountDrops("interrupted", RemoveWhere(queued => queued.IsReply));
        }

        if (part.IsControl)
        {
            return _parts.Count / 2 < _limits.MaxParts && (_bytes / 2 < _limits.MaxBytes || part.Size < SmallControlBytes);
        }

        if (IsFull() && _liveFrames > 0)
        {
            Measures.CountDrops("queue_full", RemoveWhere(queued => queued.IsLiveFrame && IsFull()));
        }

        // A frame that still finds no room is the only one queued, and the next part to arrive replaces it.
        return !IsFull() || part.IsLiveFrame;
    }

    private bool IsFull() => _parts.Count >= _limits.MaxParts || _bytes >= _limits.MaxBytes;

    private int RemoveWhere(Func<ProcessorPart, bool> obsolete)
    {
        var before = _parts.Count;
        for (var remaining = before; remaining > 0; remaining--)
        {
            var remove = obsolete(_parts.Peek());
            var part = _parts.Dequeue();
            if (remove)
            {
                Account(part, -1);
                Wake(ref _writable);
            }
            else
            {
                _parts.Enqueue(part);
            }
        }

        return before - _parts.Count;
    }

    private void Account(ProcessorPart part, int sign)
    {
        _bytes += sign * part.Size;
        _liveFrames += part.IsLiveFrame ? sign : 0;
        _interruptions += part.IsInterruption ? sign : 0;
    }
}
