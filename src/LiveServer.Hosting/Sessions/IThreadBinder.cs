using LiveServer.Hosting.Access;

namespace LiveServer.Hosting.Sessions;

/// <summary>What the host needs of stored threads, which are an optional package.</summary>
internal interface IThreadBinder
{
    /// <summary>Why this user cannot open the thread, or null.</summary>
    Task<Refusal?> CheckAsync(string user, string threadId, CancellationToken cancellationToken);

    /// <summary>Takes the thread from any earlier session, and gives a factory whose processors start from it and write to it.</summary>
    Task<Func<LiveSession, Task<Processor>>> BindAsync(Func<LiveSession, Task<Processor>> factory, string user, string threadId);
}
