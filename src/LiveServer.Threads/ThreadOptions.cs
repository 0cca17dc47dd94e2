namespace LiveServer.Threads;

/// <summary>Where threads are stored, and how many.</summary>
public sealed class ThreadOptions
{
    /// <summary>
    /// A SQLite file, which is made when it is first needed, or <c>postgres://USER:PASSWORD@HOST:PORT/DATABASE</c>. The default is
    /// <c>threads.db</c> in the working folder.
    /// </summary>
    public string Database { get; set; } = "threads.db";

    /// <summary>How many threads one user may have. The default is 100,000.</summary>
    public int MaxThreadsPerUser { get; set; } = 100_000;

    /// <summary>
    /// How many model steps, tool results and turns of the user a thread may hold in all branches. The default is 20,000.
    /// </summary>
    public int MaxMessagesPerThread { get; set; } = 20_000;
}
