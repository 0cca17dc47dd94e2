using LiveServer.Hosting.Access;

namespace LiveServer.Hosting.Sessions;

/// <summary>What the host needs of stored threads, which are an optional package.</summary>
internal interface IThreadBinder
{
    /// <summary>Why this user cannot open the thread, or null.</summary>
    Task<Refusal?> CheckAsync(string user, string threadId, CancellationToken cancellationToken);

    /// <summary>A factory whose processors start from the thread and store their turns in it.</summary>
    Func<LiveSession, Task<Processor>> Bind(Func<LiveSession, Task<Processor>> factory, string user, string threadId);
}
