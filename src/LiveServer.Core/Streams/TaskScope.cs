using System.Runtime.ExceptionServices;

namespace LiveServer;

/// <summary>
/// Tasks that live and die together. The first failure cancels the rest, and disposal cancels all and waits for each,
/// so none outlives the scope. All members are safe to call from the scope's own tasks, except the two that wait.
/// </summary>
public sealed class TaskScope : IAsyncDisposable
{
    private readonly Lock _lock = new();
    private readonly CancellationTokenSource _cancellation;
    private readonly TaskCompletionSource _finished = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _running;
    private bool _closing;
    private ExceptionDispatchInfo? _failure;

    /// <summary>Makes a scope that is also cancelled by <paramref name="cancellationToken"/>.</summary>
    public TaskScope(CancellationToken cancellationToken = default)
    {
        _cancellation = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        Token = _cancellation.Token;
    }

    /// <summary>Cancelled when a task fails, or when the scope is cancelled or disposed.</summary>
    public CancellationToken Token { get; }

    /// <summary>Runs <paramref name="work"/> on the thread pool, with <see cref="Token"/>.</summary>
    /// <returns>A task that ends when the work has, and never fails: <see cref="WaitAsync"/> reports failures.</returns>
    public Task Start(Func<CancellationToken, Task> work)
    {
        ArgumentNullException.ThrowIfNull(work);
        lock (_lock)
        {
            ObjectDisposedException.ThrowIf(_finished.Task.IsCompleted, this);
            _running++;
        }

        return Task.Run(() => RunAsync(work), CancellationToken.None);
    }

    /// <summary>Reads <paramref name="input"/> ahead into a queue, which is completed when the input ends.</summary>
    public PartQueue Buffer(IAsyncEnumerable<ProcessorPart> input, PartQueueLimits? limits = null)
    {
        var queue = new PartQueue(limits);
        Start(async cancellationToken =>
        {
            await queue.WriteAllAsync(input, cancellationToken);
            queue.Complete();
        });
        return queue;
    }

    /// <summary>Asks every task to stop.</summary>
    public void Cancel() => _cancellation.Cancel();

    /// <summary>Waits for every task, then throws the first failure. After that the scope takes no new task.</summary>
    public async Task WaitAsync()
    {
        await CloseAsync();
        _failure?.Throw();
    }

    /// <summary>Cancels every task and waits for it. It reports no failure, since the caller has stopped caring.</summary>
    public async ValueTask DisposeAsync()
    {
        if (!Token.IsCancellationRequested)
        {
            await _cancellation.CancelAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await CloseAsync();
        _cancellation.Dispose();
    }

    private async Task RunAsync(Func<CancellationToken, Task> work)
    {
        try
        {
            await work(Token);
        }
        catch (OperationCanceledException) when (Token.IsCancellationRequested)
        {
            // The task did as it was asked.
        }
        catch (Exception exception)
        {
            Interlocked.CompareExchange(ref _failure, ExceptionDispatchInfo.Capture(exception), null);
            await _cancellation.CancelAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        finally
        {
            lock (_lock)
            {
                _running--;
                FinishIfIdle();
            }
        }
    }

    private Task CloseAsync()
    {
        lock (_lock)
        {
            _closing = true;
            FinishIfIdle();
            return _finished.Task;
        }
    }

    private void FinishIfIdle()
    {
        if (_closing && _running == 0)
        {
            _finished.TrySetResult();
        }
    }
}
