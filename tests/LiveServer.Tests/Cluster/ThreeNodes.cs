using System.Net;
using LiveServer.Client;

namespace LiveServer.Tests.Cluster;

/// <summary>The tests that share the cluster. They run alone, since a node that others starve of the processor is declared dead.</summary>
[CollectionDefinition(nameof(ThreeNodes), DisableParallelization = true)]
public sealed class SharedCluster : ICollectionFixture<ThreeNodes>;

/// <summary>Three real processes behind the manual's nginx configuration, with Redis and PostgreSQL. Each test leaves them whole.</summary>
public sealed class ThreeNodes(Postgres postgres) : IAsyncLifetime
{
    public const int MaxSessions = 110;
    public const int RequestsPerMinute = 1200;

    private const string Agents = """
        agents:
          notes: { model: intents, voice: none, listen: none, intents: { note: { say: "note {n:number}", reply: "Noted {n}." } } }
        """;

    // Each test has its own user, and so its own limits.
    private static readonly string[] Users = ["resume", "other", "ticket", "limit", "rate", "kill", "freeze", "roll", "redis"];

    private readonly Scratch _folder = new();
    private readonly List<Node> _started = [];
    private string _database = "";
    private Tool? _nginx;

    internal Redis Redis { get; } = new();

    internal Node[] Nodes { get; private set; } = [];

    /// <summary>The address of nginx.</summary>
    internal Uri Front { get; private set; } = null!;

    public static string KeyOf(string user) => $"the-api-key-of-{user}";

    public static LiveClientOptions As(string? user) =>
        new() { Credential = user is null ? null : _ => new(KeyOf(user)), HandshakeTimeout = Deadline.Limit };

    public async ValueTask InitializeAsync()
    {
        _folder.Write("agents.yaml", Agents);
        await Redis.StartAsync();
        _database = await postgres.CreateAsync();
        Nodes = await Task.WhenAll(StartAsync(port: 0), StartAsync(port: 0), StartAsync(port: 0));
        await StartNginxAsync();
        await WholeAsync();
    }

    public async ValueTask DisposeAsync()
    {
        _nginx?.Dispose();
        _started.ForEach(node => node.Tool.Stop());
        var logs = Directory.CreateDirectory(Path.Join(AppContext.BaseDirectory, "cluster-logs")).FullName;
        foreach (var (number, node) in _started.Index())
        {
            // A client sees little of what went wrong on a node.
            var end = await node.Ended.Soon();
            await File.WriteAllTextAsync(Path.Join(logs, $"{number}.log"), node.Tool.Banner + end.Output + end.Errors);
            node.Dispose();
        }

        Redis.Dispose();
        _folder.Dispose();
    }

    internal Node OwnerOf(string? sessionId) => Nodes.Single(node => sessionId!.StartsWith(node.Name, StringComparison.Ordinal));

    /// <summary>Starts a node in the place of one that has ended.</summary>
    internal async Task ReplaceAsync(Node old)
    {
        await old.Ended.Soon();
        Nodes[Array.IndexOf(Nodes, old)] = await StartAsync(old.Address.Port);
        await WholeAsync();
    }

    /// <summary>Stops a node as a service manager does, and replaces it. Returns its log.</summary>
    internal async Task<string> RestartAsync(Node node)
    {
        await node.Tool.TerminateAsync();
        var end = await node.Ended.Soon();
        Assert.True(end.ExitCode == 0, end.Output + end.Errors);
        await ReplaceAsync(node);
        return end.Output + end.Errors;
    }

    internal async Task<double> SumAsync(string metric) => (await Task.WhenAll(Nodes.Select(node => node.MetricAsync(metric)))).Sum();

    /// <summary>Waits for a condition that costs the nodes too much to be asked all the time.</summary>
    internal static Task UntilAsync(Func<Task<bool>> condition) => Deadline.UntilAsync(async () =>
    {
        var holds = await condition();
        await Task.Delay(holds ? 0 : 100);
        return holds;
    });

    private Task WholeAsync() => UntilAsync(async () => await SumAsync("cluster_nodes") == 3 * 3);

    private async Task<Node> StartAsync(int port)
    {
        var tool = new Tool(
            Tool.LiveServer,
            [
                "serve", "--host", "127.0.0.1", "--port", $"{port}", "--redis", Redis.Address, "--database", _database,
                "--agents", _folder.PathOf("agents.yaml"),
            ],
            new Dictionary<string, string>
            {
                ["LIVESERVER_API_KEYS"] = string.Join(',', Users.Select(user => $"{user}:{KeyOf(user)}")),
                ["LiveServer__Users__MaxSessions"] = $"{MaxSessions}",
                ["LiveServer__Users__RequestsPerMinute"] = $"{RequestsPerMinute}",
            })
        { Patience = 4 * Deadline.Limit };
        try
        {
            var node = new Node(tool, await tool.ListeningAsync());
            lock (_started)
            {
                _started.Add(node);
            }

            return node;
        }
        catch (Exception failure)
        {
            tool.Dispose();
            throw new InvalidOperationException($"A node did not start:\n{tool.Banner}", failure);
        }
    }

    private async Task StartNginxAsync()
    {
        Front = new($"ws://127.0.0.1:{Postgres.FreePort()}");
        var ports = Nodes.Select(node => node.Address.Port).Index().ToDictionary(node => $":{8771 + node.Index}", node => node.Item);
        ports[":8765"] = Front.Port;
        var site = System.Text.RegularExpressions.Regex.Replace(
            await File.ReadAllTextAsync(Path.Join(Repository.Root, "docs/deploy/nginx.conf")), @":\d+", port => $":{ports[port.Value]}");
        string[] buffers = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
        var settings = _folder.Write("nginx.conf", $$"""
            daemon off; master_process off; pid nginx.pid; events { worker_connections 1000; }
            http { {{string.Concat(buffers.Select(kind => $"{kind}_temp_path {kind};"))}} access_log off;
            {{site}} }
            """);
        _nginx = new(File.Exists("/usr/sbin/nginx") ? "/usr/sbin/nginx" : "nginx", ["-p", _folder.Folder, "-c", settings, "-e", "stderr"]);
        await Deadline.UntilAsync(() => File.Exists(_folder.PathOf("nginx.pid")));
        Assert.Equal(HttpStatusCode.OK, await new Api(Front).StatusAsync("GET", "/readyz"));
    }
}
