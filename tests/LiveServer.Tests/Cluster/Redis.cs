namespace LiveServer.Tests.Cluster;

/// <summary>The system's Redis, with a password and a folder of its own. It keeps its port and its data when it is restarted.</summary>
internal sealed class Redis : IDisposable
{
    public const string Password = "s3cret-of-redis";

    private readonly Scratch _folder = new();
    private Tool? _server;

    public int Port { get; } = Postgres.FreePort();

    public string Address => $"127.0.0.1:{Port},password={Password}";

    public Task StartAsync() => (_server = new(
        "redis-server",
        [
            "--bind", "127.0.0.1", "--port", $"{Port}", "--requirepass", Password, "--dir", _folder.Folder,
            "--appendonly", "yes", "--appendfsync", "always",
        ])).PrintedAsync("Ready to accept");

    public void Kill()
    {
        _server?.Dispose();
        _server = null;
    }

    public void Dispose()
    {
        Kill();
        _folder.Dispose();
    }
}
