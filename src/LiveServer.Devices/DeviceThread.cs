using System.Collections.Concurrent;

namespace LiveServer.Devices;

/// <summary>
/// Owns a native device on a thread of its own. A driver can block for ever when its device is pulled out, and cannot be
/// cancelled, so each call has a deadline, after which the thread is left to close the device if it ever wakes.
/// </summary>
internal sealed class DeviceThread<TDevice> : IAsyncDisposable
    where TDevice : class, IDisposable
{
    private static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan CloseTimeout = TimeSpan.FromSeconds(2);

    // One caller awaits each call, so at most an abandoned call and the closing are ever queued.
    private readonly BlockingCollection<Task> _calls = new(boundedCapacity: 2);
    private readonly string _name;
    private readonly TimeProvider _time;
    private TDevice? _device;

    private DeviceThread(string name, TimeProvider time)
    {
        (_name, _time) = (name, time);
        new Thread(RunCalls) { Name = name, IsBackground = true }.Start();
    }

    /// <summary>The device, for those of its members that never block.</summary>
    public TDevice Device => _device!;

    public static async Task<DeviceThread<TDevice>> OpenAsync(string name, Func<TDevice> open, TimeProvider time, CancellationToken token)
    {
        var thread = new DeviceThread<TDevice>(name, time);
        try
        {
            await thread.CallAsync(_ => thread._device = open(), token);
            return thread;
        }
        catch
        {
            await thread.DisposeAsync();
            throw;
        }
    }

    public async Task<T> CallAsync<T>(Func<TDevice, T> call, CancellationToken cancellationToken)
    {
        try
        {
            return await Queue(() => call(Device)).WaitAsync(CallTimeout, _time, cancellationToken);
        }
        catch (TimeoutException)
        {
            throw new DeviceException($"The {_name} did not answer for {CallTimeout.TotalSeconds} seconds. Check that it is connected.");
        }
    }

    public async ValueTask DisposeAsync()
    {
        Task closed = Queue(() =>
        {
            _device?.Dispose();
            return true;
        });
        _calls.CompleteAdding();
        await closed.WaitAsync(CloseTimeout, _time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private Task<T> Queue<T>(Func<T> call)
    {
        var task = new Task<T>(call, TaskCreationOptions.RunContinuationsAsynchronously);
        _calls.Add(task);
        return task;
    }

    private void RunCalls()
    {
        foreach (var call in _calls.GetConsumingEnumerable())
        {
            call.RunSynchronously(TaskScheduler.Default);
        }
    }
}
