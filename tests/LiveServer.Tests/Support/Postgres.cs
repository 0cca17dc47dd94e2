using System.Net;
using System.Net.Sockets;
using Npgsql;

[assembly: AssemblyFixture(typeof(LiveServer.Tests.Support.Postgres))]

namespace LiveServer.Tests.Support;

/// <summary>The system's PostgreSQL, started in a folder of its own at its first use, for all tests.</summary>
public sealed class Postgres : IAsyncDisposable
{
    public const string Password = "p@ss:word/1";

    private readonly Lazy<Task<int>> _port;
    private readonly Scratch _folder = new();
    private int _databases;

    public Postgres() => _port = new(StartAsync);

    public Task<int> PortAsync() => _port.Value;

    /// <summary>Makes an empty database, and returns its address, through a proxy's port if one is given.</summary>
    public async Task<string> CreateAsync(int? through = null)
    {
        var (port, name) = (await _port.Value, $"test{Interlocked.Increment(ref _databases)}");
        await using var connection = new NpgsqlConnection(
            $"Host=127.0.0.1;Port={port};Username=postgres;Password={Password};Pooling=false");
        await connection.OpenAsync();
        await using var create = new NpgsqlCommand($"CREATE DATABASE {name}", connection);
        await create.ExecuteNonQueryAsync();
        return $"postgres://postgres:{Uri.EscapeDataString(Password)}@127.0.0.1:{through ?? port}/{name}?sslmode=disable";
    }

    public async ValueTask DisposeAsync()
    {
        await (_port.IsValueCreated ? RunAsync("pg_ctl", "stop", "-D", _folder.PathOf("data"), "-m", "immediate") : Task.CompletedTask);
        _folder.Dispose();
    }

    /// <summary>A port that the system has just assigned, for a server that cannot be given port 0.</summary>
    internal static int FreePort()
    {
        using var probe = new TcpListener(IPAddress.Loopback, 0);
        probe.Start();
        return ((IPEndPoint)probe.LocalEndpoint).Port;
    }

    // PostgreSQL refuses to run as root.
    private static async Task RunAsync(string program, params string[] arguments)
    {
        var path = Directory.Exists("/usr/lib/postgresql")
            ? Path.Join(Directory.GetDirectories("/usr/lib/postgresql").Max(), "bin", program)
            : program;
        var result = await (Environment.IsPrivilegedProcess
            ? Tool.RunAsync("runuser", ["-u", "postgres", "--", path, .. arguments], environment: null)
            : Tool.RunAsync(path, arguments, environment: null));
        Assert.True(result.ExitCode == 0, result.Output + result.Errors);
    }

    private async Task<int> StartAsync()
    {
        await File.WriteAllTextAsync(_folder.PathOf("password"), Password);
        await (Environment.IsPrivilegedProcess ? Tool.RunAsync("chown", ["-R", "postgres", _folder.PathOf("")], null) : Task.CompletedTask);
        var data = _folder.PathOf("data");
        await RunAsync(
            "initdb", "-D", data, "-U", "postgres", "-A", "scram-sha-256", "-E", "UTF8", "-N", "--pwfile", _folder.PathOf("password"));
        var port = FreePort();
        var settings = $"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c max_connections=300";
        await RunAsync("pg_ctl", "start", "-w", "-D", data, "-l", _folder.PathOf("log"), "-o", settings);
        return port;
    }
}
