using System.Runtime.InteropServices;
using A2A;
using LiveServer.Chat.Turns;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace LiveServer.Chat.Agent2Agent;

/// <summary>Keeps the tasks of this process, and owns their runs, which may outlast any request.</summary>
internal sealed partial class TaskBoard(IOptions<LiveChatOptions> options, PushSender push, TimeProvider time, ILogger<TaskBoard> logger)
    : IHostedService, IAsyncDisposable
{
    private readonly Keeper<TaskRecord> _tasks = new(options.Value, time);
    private readonly TaskScope _work = new();
    private int _isDisposed;

    /// <exception cref="A2AException">It does not exist, or is another user's, agent's or tenant's.</exception>
    public TaskRecord Find(Caller caller, string id) => _tasks.Find(caller.User, id) is { } task && task.Scope == caller.Scope
        ? task
        : throw new A2AException("There is no such task.", A2AErrorCode.TaskNotFound);

    public IEnumerable<TaskRecord> All(Caller caller) => _tasks.All(caller.User).Where(task => task.Scope == caller.Scope);

    public void Run(TaskRecord task, Turn turn)
    {
        Keep(task);
        _work.Start(async stopping =>
        {
            var reply = new TaskReply(task);
            try
            {
                using var either = CancellationTokenSource.CreateLinkedTokenSource(stopping, task.Cancelled);
                await turn.RunAsync(WriteAsync, either.Token);
            }
            catch (OperationCanceledException)
            {
                task.SetStatus(TaskState.Canceled);
            }
            catch (Exception exception)
            {
                LogBroke(logger, exception, task.Id);
                var failure = ProcessorException.From(exception, ErrorCodes.ProcessorFailed, "The task failed");
                reply.Fail(failure.Code, failure.Message);
            }

            await (task.Cancelled.IsCancellationRequested ? Task.CompletedTask : SettleAsync(task, stopping));

            ValueTask WriteAsync(TurnEvent happened)
            {
                reply.Write(happened);
                return default;
            }
        });
    }

    /// <summary>Returns false if the task had ended.</summary>
    public async Task<bool> CancelAsync(TaskRecord task)
    {
        var isCancelled = await task.CancelAsync();
        _ = isCancelled && !_work.Token.IsCancellationRequested ? _work.Start(stopping => SettleAsync(task, stopping)) : null;
        return isCancelled;
    }

    /// <summary>Counts the task's size again, and starts its lifetime afresh.</summary>
    public void Keep(TaskRecord task)
    {
        var size = JsonMarshal.GetRawUtf8Value(A2AJson.Write(task.Snapshot())).Length + task.PushConfigs.Sum(PushSender.SizeOf);
        _tasks.Put(task.User, task.Id, task, (long)size * sizeof(char), options.Value.TaskLifetime);
    }

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    // Each run stops by itself at the drain's deadline.
    public async Task StopAsync(CancellationToken cancellationToken)
    {
        await _work.WaitAsync().WaitAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await DisposeAsync();
    }

    public ValueTask DisposeAsync() => Interlocked.Exchange(ref _isDisposed, 1) == 0 ? _work.DisposeAsync() : default;

    [LoggerMessage(LogLevel.Error, "The task {TaskId} broke.")]
    private static partial void LogBroke(ILogger logger, Exception exception, string taskId);

    // A failure must not escape, since the scope would end every other task for it.
    private async Task SettleAsync(TaskRecord task, CancellationToken cancellationToken)
    {
        try
        {
            Keep(task);
            await push.SendAsync(task, cancellationToken);
        }
        catch (Exception exception) when (!cancellationToken.IsCancellationRequested)
        {
            LogBroke(logger, exception, task.Id);
        }
    }
}
