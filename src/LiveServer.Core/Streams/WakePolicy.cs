using System.Diagnostics;

namespace LiveServer;

/// <summary>Where a queue's waiting reader runs when a part arrives.</summary>
internal enum ReaderThread
{
    /// <summary>On the writer's thread if that belongs to the pool and the reader has been quick so far.</summary>
    WritersIfQuick,

    /// <summary>On the writer's thread, even one that serves sockets. The reader must never block.</summary>
    Writers,

    /// <summary>On the pool, so that it can never hold the writer up.</summary>
    Pool,
}

/// <summary>
/// Decides whether a reader runs on its writer's thread. Waking another thread costs more than most stages do, but a slow reader
/// must not hold its writer up, and a burst is cheaper in one batch. Races here only make a guess worse.
/// </summary>
internal sealed class WakePolicy
{
    private const int QuickTurnsToTrust = 8;
    private const int TurnsInBurst = 4;

    private static readonly long SlowTurn = Stopwatch.Frequency / 1000;
    private static readonly long BurstGap = Stopwatch.Frequency / 50_000;

    private int _quickTurns;
    private int _burst;
    private long _lastEnded;

    public ReaderThread Reader { get; set; }

    public bool RunsInLine(long now)
    {
        _burst = now - _lastEnded < BurstGap ? _burst + 1 : 0;
        return _burst < TurnsInBurst && Reader switch
        {
            ReaderThread.Writers => true,
            ReaderThread.WritersIfQuick => _quickTurns >= QuickTurnsToTrust && Thread.CurrentThread.IsThreadPoolThread,
            _ => false,
        };
    }

    /// <summary>Notes a turn of the reader, which lasts until it waits again.</summary>
    public void Record(long started)
    {
        _lastEnded = Stopwatch.GetTimestamp();
        _quickTurns = _lastEnded - started < SlowTurn ? Math.Min(_quickTurns + 1, QuickTurnsToTrust) : 0;
    }
}
