using Microsoft.Extensions.Time.Testing;

namespace LiveServer.Tests.Support;

/// <summary>A fake clock that knows which timers are set, so that a test moves it only once the code is waiting.</summary>
internal sealed class TestClock() : FakeTimeProvider(Origin)
{
    public static readonly DateTimeOffset Origin = new(2030, 3, 5, 14, 7, 0, TimeSpan.Zero);

    private readonly Lock _lock = new();
    private readonly Dictionary<Timer, (DateTimeOffset Due, TimeSpan Delay)> _set = [];
    private TaskCompletionSource _changed = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public TimeSpan Elapsed => GetUtcNow() - Origin;

    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
    {
        var timer = new Timer(this);
        timer.Inner = base.CreateTimer(callback, state, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        timer.Change(dueTime, period);
        return timer;
    }

    /// <summary>Waits until a timer is set whose delay fits, and returns how long it has left.</summary>
    public async Task<TimeSpan> WaitForTimerAsync(Func<TimeSpan, bool> fits, CancellationToken cancellationToken = default)
    {
        while (true)
        {
            Task changed;
            lock (_lock)
            {
                var now = GetUtcNow();
                if (_set.Values.Where(timer => timer.Due > now && fits(timer.Delay)).Min(timer => (TimeSpan?)(timer.Due - now)) is { } left)
                {
                    return left;
                }

                changed = _changed.Task;
            }

            await changed.WaitAsync(Deadline.Limit, cancellationToken);
        }
    }

    /// <summary>Waits until a timer is set with this delay, and moves on to it.</summary>
    public async Task PassAsync(TimeSpan delay) => Advance(await WaitForTimerAsync(set => set == delay));

    /// <summary>Until the task ends, moves on to each timer that is shorter than the limit. By default those are a pacer's.</summary>
    public async Task<T> RunAsync<T>(Task<T> task, TimeSpan? under = null)
    {
        using var finished = new CancellationTokenSource();
        var limit = under ?? TimeSpan.FromMilliseconds(200);
        while (WaitForTimerAsync(delay => delay < limit, finished.Token) is var next && await Task.WhenAny(task, next) != task)
        {
            Advance(await next);

            // Or a timer that sets the next one would run far ahead of the work that it has queued.
            await Task.Yield();
        }

        await finished.CancelAsync();
        return await task;
    }

    private void Record(Timer timer, TimeSpan delay)
    {
        lock (_lock)
        {
            _set.Remove(timer);
            if (delay != Timeout.InfiniteTimeSpan)
            {
                _set[timer] = (GetUtcNow() + delay, delay);
            }

            _changed.SetResult();
            _changed = new(TaskCreationOptions.RunContinuationsAsynchronously);
        }
    }

    private sealed class Timer(TestClock clock) : ITimer
    {
        public ITimer Inner { get; set; } = null!;

        public bool Change(TimeSpan dueTime, TimeSpan period)
        {
            var changed = Inner.Change(dueTime, period);
            clock.Record(this, changed ? dueTime : Timeout.InfiniteTimeSpan);
            return changed;
        }

        public void Dispose()
        {
            Inner.Dispose();
            clock.Record(this, Timeout.InfiniteTimeSpan);
        }

        public ValueTask DisposeAsync()
        {
            Dispose();
            return default;
        }
    }
}
