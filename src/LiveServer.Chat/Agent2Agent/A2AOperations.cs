using A2A;
using LiveServer.Agents.Conversations;
using LiveServer.Chat.Turns;
using LiveServer.Threads.Routes;
using LiveServer.Threads.Storage;

namespace LiveServer.Chat.Agent2Agent;

/// <summary>A task and its updates, for a binding to stream. Disposal says that nobody is reading any more.</summary>
internal sealed class TaskWatch(TaskBoard board, TaskRecord task, int? historyLength) : IAsyncDisposable
{
    public TaskUpdate Current { get; set; } = task.Watch(historyLength);

    public async ValueTask DisposeAsync() => await (task.Unwatch() ? board.CancelAsync(task) : Task.CompletedTask);
}

/// <summary>The operations of A2A 1.0 for one caller, whichever binding asked.</summary>
internal sealed class A2AOperations(Caller caller, TurnRunner runner, TaskBoard board, PushSender push, CancellationToken aborted)
{
    private const int UsualPageSize = 50;
    private const int MaxPageSize = 100;

    /// <summary>Returns what to send as JSON, a <see cref="TaskWatch"/> to stream, or null for nothing.</summary>
    public async Task<object?> CallAsync(string method, JsonBody request) => method switch
    {
        A2AMethods.SendMessage => await SendAsync(request, streams: false),
        A2AMethods.SendStreamingMessage => await SendAsync(request, streams: true),
        A2AMethods.GetTask => A2AJson.Write(Find(request, "id").Snapshot(request.Number("historyLength", 0))),
        A2AMethods.ListTasks => A2AJson.Write(List(request)),
        A2AMethods.CancelTask => A2AJson.Write(await CancelAsync(Find(request, "id"))),
        A2AMethods.SubscribeToTask => new TaskWatch(board, Unfinished(Find(request, "id")), historyLength: null),
        A2AMethods.CreateTaskPushNotificationConfig => await SetPushAsync(Find(request, "taskId"), request.Object("config") ?? request),
        A2AMethods.GetTaskPushNotificationConfig => GetPush(Find(request, "taskId"), request.Required("id")),
        A2AMethods.ListTaskPushNotificationConfig or "ListTaskPushNotificationConfigs" => ListPush(Find(request, "taskId")),
        A2AMethods.DeleteTaskPushNotificationConfig => DeletePush(Find(request, "taskId"), request.Required("id")),
        A2AMethods.GetExtendedAgentCard =>
            throw new A2AException("This agent has no extended card.", A2AErrorCode.ExtendedAgentCardNotConfigured),
        _ => throw new A2AException("There is no such method. Use those of A2A 1.0, such as SendMessage.", A2AErrorCode.MethodNotFound),
    };

    private static TaskRecord Unfinished(TaskRecord task) => task.Status.State.IsTerminal()
        ? throw new A2AException("The task has ended. Send a message with its contextId and no taskId.", A2AErrorCode.UnsupportedOperation)
        : task;

    private static object GetPush(TaskRecord task, string id) => PushSender.Show(
        task,
        task.PushConfigs.Find(config => config.Id == id) ?? throw new A2AException("There is no such config.", A2AErrorCode.TaskNotFound));

    private static object ListPush(TaskRecord task) =>
        new { Configs = task.PushConfigs.ConvertAll(config => PushSender.Show(task, config)), NextPageToken = "" };

    private static object? DeletePush(TaskRecord task, string id)
    {
        task.RemovePush(id);
        return null;
    }

    private static string PlaceOf(TaskRecord task) => $"{task.Status.Timestamp!.Value.UtcTicks:D19}.{task.Id}";

    private TaskRecord Find(JsonBody request, string key) => board.Find(caller, request.Required(key));

    private async Task<object> SendAsync(JsonBody request, bool streams)
    {
        var (sent, settings) = (request.Object("message"), request.Object("configuration"));
        var message = request.Read<Message>("message") is { Role: Role.User, Parts: [_, ..] } given
            ? given
            : throw ThreadException.Invalid("'message' needs the role ROLE_USER and at least one part.");
        var (historyLength, atOnce) = (settings?.Number("historyLength", 0), !streams && settings?.Flag("returnImmediately") == true);
        var notify = (settings?.Object("taskPushNotificationConfig") ?? settings?.Object("pushNotificationConfig")) is { } config
            ? await push.ReadAsync(config, aborted)
            : null;
        var task = Claim(sent!.Value.Name("taskId"), sent.Value.Name("contextId"));
        Turn turn;
        try
        {
            var asked = TaskMessages.Read(request, sent.Value, task.Requests) with { ChatId = task.ContextId };
            if (notify is not null)
            {
                task.SetPush(notify);
            }

            turn = await runner.StartAsync(caller, asked, aborted);
        }
        catch
        {
            task.Unclaim();
            throw;
        }

        var watch = Start(task, message, turn, atOnce, historyLength);
        return streams ? watch : new { Task = A2AJson.Write(await WaitAsync(watch, atOnce, () => task.Snapshot(historyLength))) };
    }

    private TaskRecord Claim(string? taskId, string? contextId)
    {
        var task = taskId is null ? new(caller, contextId ?? History.NewMessageId(), runner.Time) : Unfinished(board.Find(caller, taskId));
        return contextId is not null && contextId != task.ContextId ? throw ThreadException.Invalid("'contextId' is not that of the task.")
            : taskId is null || task.TryClaim() ? task
            : throw new A2AException("The task is still working. Wait for it, or cancel it.", A2AErrorCode.UnsupportedOperation);
    }

    // The watch comes before the run, so that it misses nothing.
    private TaskWatch Start(TaskRecord task, Message message, Turn turn, bool runsUnwatched, int? historyLength)
    {
        try
        {
            task.Begin(message, runsUnwatched);
            return new(board, task, historyLength);
        }
        finally
        {
            board.Run(task, turn);
        }
    }

    private async Task<AgentTask> WaitAsync(TaskWatch watch, bool atOnce, Func<AgentTask> snapshot)
    {
        await using (watch)
        {
            while (!atOnce && watch.Current.Next is { } next)
            {
                watch.Current = await next.WaitAsync(aborted);
            }

            return watch.Current.Event.Task ?? snapshot();
        }
    }

    private ListTasksResponse List(JsonBody request)
    {
        var (context, state) = (request.Name("contextId"), request.Read<TaskState?>("status") ?? TaskState.Unspecified);
        var (since, size) = (request.Read<DateTimeOffset?>("statusTimestampAfter"), request.Number("pageSize", 1, MaxPageSize));
        var token = request.Name("pageToken");
        var after = token is null || (token.Split('.') is [var time, _] && long.TryParse(time, out _))
            ? token
            : throw ThreadException.Invalid("'pageToken' must come from the page before.");
        var all = board.All(caller)
            .Where(task => (context is null || task.ContextId == context) && !(task.Status.Timestamp < since))
            .Where(task => state == TaskState.Unspecified || task.Status.State == state)
            .Select(task => (Task: task, Place: PlaceOf(task)))
            .OrderByDescending(entry => entry.Place, StringComparer.Ordinal).ToList();
        var rest = all.FindAll(entry => after is null || string.CompareOrdinal(entry.Place, after) < 0);
        var page = rest[..Math.Min(rest.Count, size ?? UsualPageSize)];
        var historyLength = request.Number("historyLength", 0);
        var withArtifacts = request.Unquoted("includeArtifacts")?.GetRawText() == "true";
        return new()
        {
            Tasks = page.ConvertAll(entry => entry.Task.Snapshot(historyLength, withArtifacts)),
            NextPageToken = page.Count < rest.Count ? page[^1].Place : "",
            PageSize = size ?? UsualPageSize,
            TotalSize = all.Count,
        };
    }

    // A client may drop its stream and then ask, by which time the task is cancelled.
    private async Task<AgentTask> CancelAsync(TaskRecord task) => await board.CancelAsync(task) || task.Status.State == TaskState.Canceled
        ? task.Snapshot()
        : throw new A2AException("The task has ended.", A2AErrorCode.TaskNotCancelable);

    private async Task<object> SetPushAsync(TaskRecord task, JsonBody given)
    {
        var config = await push.ReadAsync(given, aborted);
        task.SetPush(config);
        board.Keep(task);
        return PushSender.Show(task, config);
    }
}
