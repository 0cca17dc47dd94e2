namespace LiveServer.Agents.Conversations;

/// <summary>Where one conversation is kept. A run loads once, at its start, and then saves one checkpoint at a time.</summary>
public interface ICheckpointStore
{
    /// <summary>The latest checkpoint, or null for a new conversation.</summary>
    Task<Checkpoint?> LoadAsync(CancellationToken cancellationToken);

    /// <summary>
    /// Returns once the checkpoint is durable. It is awaited before a tool starts, after each result and model step, and before
    /// <c>generation_complete</c>. If it throws, the run fails, so that nothing happens that was not recorded.
    /// </summary>
    Task SaveAsync(Checkpoint checkpoint, CancellationToken cancellationToken);
}
