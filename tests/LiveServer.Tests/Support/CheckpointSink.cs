using LiveServer.Agents.Conversations;

namespace LiveServer.Tests.Support;

/// <summary>A store that starts empty and hands each checkpoint to a function.</summary>
internal sealed class CheckpointSink(Func<Checkpoint, CancellationToken, Task> save) : ICheckpointStore
{
    public Task<Checkpoint?> LoadAsync(CancellationToken cancellationToken) => Task.FromResult<Checkpoint?>(null);

    public Task SaveAsync(Checkpoint checkpoint, CancellationToken cancellationToken) => save(checkpoint, cancellationToken);
}
