using System.Diagnostics.CodeAnalysis;
using System.Text;
using A2A;
using LiveServer.Agents.Conversations;
using LiveServer.Chat.Turns;
using TaskStatus = A2A.TaskStatus;

namespace LiveServer.Chat.Agent2Agent;

/// <summary>An update, and the way to the next, which is null after the last of a run. A slow reader holds nobody up.</summary>
internal sealed record TaskUpdate(StreamResponse Event, Task<TaskUpdate>? Next);

/// <summary>One task, from its first message to its end. Safe for concurrent use.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A token source with no timer and no link holds no resource.")]
internal sealed class TaskRecord(Caller caller, string contextId, TimeProvider time)
{
    private const int MaxWatchers = 64;
    private const int MaxPushConfigs = 8;

    private readonly Lock _lock = new();
    private readonly CancellationTokenSource _cancellation = new();
    private readonly List<Message> _history = [];
    private readonly OrderedDictionary<string, (Artifact First, StringBuilder? Text)> _artifacts = [];
    private readonly OrderedDictionary<string, PushNotificationConfig> _push = [];
    private TaskCompletionSource<TaskUpdate> _next = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _watchers;
    private bool _isClaimed;
    private bool _runsUnwatched;

    public string Id { get; } = History.NewMessageId();

    public string ContextId => contextId;

    public string User { get; } = caller.User;

    public string Scope { get; } = caller.Scope;

    public TaskStatus Status { get; private set; } = new() { State = TaskState.Submitted, Timestamp = time.GetUtcNow() };

    /// <summary>What an <c>input-required</c> task waits for.</summary>
    public IReadOnlyList<OpenRequest> Requests { get; set; } = [];

    public CancellationToken Cancelled => _cancellation.Token;

    public List<PushNotificationConfig> PushConfigs => Locked(() => _push.Values.ToList());

    private bool IsRunning => Status.State is TaskState.Submitted or TaskState.Working;

    public AgentTask Snapshot(int? historyLength = null, bool withArtifacts = true) => Locked(() => new AgentTask
    {
        Id = Id,
        ContextId = contextId,
        Status = Status,
        History = historyLength == 0 ? null : [.. _history.TakeLast(historyLength ?? int.MaxValue)],
        Artifacts = !withArtifacts || _artifacts.Count == 0 ? null : [.. _artifacts.Values.Select(artifact => artifact.Text is null
            ? artifact.First
            : new() { ArtifactId = artifact.First.ArtifactId, Name = artifact.First.Name, Parts = [Part.FromText($"{artifact.Text}")] })],
    });

    /// <summary>Reserves a task that waits for input, so that only one message carries it on.</summary>
    public bool TryClaim() => Locked(() => Status.State == TaskState.InputRequired && !_isClaimed && (_isClaimed = true));

    public void Unclaim() => Locked(() => _isClaimed = false);

    /// <summary>Takes the message that starts a run.</summary>
    public void Begin(Message message, bool runsUnwatched)
    {
        lock (_lock)
        {
            (message.TaskId, message.ContextId, _runsUnwatched, _isClaimed) = (Id, contextId, runsUnwatched, false);
            _history.Add(message);
            Status = Status.State.IsTerminal() ? Status : new() { State = TaskState.Submitted, Timestamp = time.GetUtcNow() };
        }
    }

    /// <summary>Returns false if the task had ended. The history gets only the message that a run ends with.</summary>
    public bool SetStatus(TaskState state, List<Part>? parts = null, Metadata? metadata = null)
    {
        lock (_lock)
        {
            if (Status.State.IsTerminal())
            {
                return false;
            }

            var message = parts is [_, ..]
                ? new Message { Role = Role.Agent, MessageId = History.NewMessageId(), TaskId = Id, ContextId = contextId, Parts = parts }
                : null;
            Status = new() { State = state, Message = message, Timestamp = time.GetUtcNow() };
            _history.AddRange(IsRunning || message is null ? [] : [message]);
            Publish(new()
            {
                StatusUpdate = new() { TaskId = Id, ContextId = contextId, Status = Status, Metadata = metadata?.ToDictionary() },
            });
            return true;
        }
    }

    /// <summary>Adds an artifact, or more text to one that is not whole yet.</summary>
    public void Add(string artifactId, string name, Part part, bool isWhole)
    {
        lock (_lock)
        {
            if (IsRunning)
            {
                var artifact = new Artifact { ArtifactId = artifactId, Name = name, Parts = [part] };
                var isNew = _artifacts.TryAdd(artifactId, (artifact, isWhole ? null : new()));
                _artifacts[artifactId].Text?.Append(part.Text);
                var update = new TaskArtifactUpdateEvent { TaskId = Id, ContextId = contextId, Artifact = artifact };
                (update.Append, update.LastChunk) = (!isNew, isWhole);
                Publish(new() { ArtifactUpdate = update });
            }
        }
    }

    /// <summary>Returns false if the task had ended.</summary>
    public async Task<bool> CancelAsync()
    {
        var isCancelled = SetStatus(TaskState.Canceled);
        await (isCancelled ? _cancellation.CancelAsync() : Task.CompletedTask);
        return isCancelled;
    }

    /// <summary>The task as it is, and every update after that until its run ends. Follow it with <see cref="Unwatch"/>.</summary>
    public TaskUpdate Watch(int? historyLength) => Locked(() => _watchers < MaxWatchers && ++_watchers > 0
        ? new TaskUpdate(new() { Task = Snapshot(historyLength) }, IsRunning ? _next.Task : null)
        : throw new A2AException($"The task has {MaxWatchers} subscribers, which is the limit.", A2AErrorCode.UnsupportedOperation));

    /// <summary>Returns whether the task is now running for nobody.</summary>
    public bool Unwatch() => Locked(() => --_watchers == 0 && IsRunning && !_runsUnwatched && _push.Count == 0);

    public void SetPush(PushNotificationConfig config) => Locked(() => _push.Count < MaxPushConfigs || _push.ContainsKey(config.Id!)
        ? _push[config.Id!] = config
        : throw new A2AException($"The task has {MaxPushConfigs} push configs, which is the limit.", A2AErrorCode.InvalidParams));

    public void RemovePush(string id) => Locked(() => _push.Remove(id));

    private void Publish(StreamResponse update)
    {
        (var current, _next) = (_next, new(TaskCreationOptions.RunContinuationsAsynchronously));
        current.SetResult(new(update, IsRunning ? _next.Task : null));
    }

    private T Locked<T>(Func<T> work)
    {
        lock (_lock)
        {
            return work();
        }
    }
}
