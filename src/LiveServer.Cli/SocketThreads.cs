namespace LiveServer.Cli;

/// <summary>The runtime's threads that wait on sockets. It reads these settings at the process's first socket.</summary>
internal static class SocketThreads
{
    private const string Count = "DOTNET_SYSTEM_NET_SOCKETS_THREAD_COUNT";

    /// <summary>Sessions are read on these threads, of which the runtime would make one for 30 cores.</summary>
    public static void UseHalfTheCores() =>
        Environment.SetEnvironmentVariable(
            Count, Environment.GetEnvironmentVariable(Count) ?? $"{Math.Max(1, Environment.ProcessorCount / 2)}");

    /// <summary>For a process in which nothing that follows a receive can block.</summary>
    public static void RunEverythingOnThem()
    {
        Environment.SetEnvironmentVariable("DOTNET_SYSTEM_NET_SOCKETS_INLINE_COMPLETIONS", "1");
        UseHalfTheCores();
    }
}
