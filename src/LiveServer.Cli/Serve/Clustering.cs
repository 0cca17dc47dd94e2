using System.CommandLine;
using System.Net;
using System.Runtime.CompilerServices;
using LiveServer.Cluster;
using LiveServer.Cluster.Membership;
using LiveServer.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace LiveServer.Cli.Serve;

/// <summary>Whether the server is one node of a cluster. If not, no assembly of Orleans is even loaded.</summary>
internal static class Clustering
{
    private const string Variable = "LIVESERVER_REDIS";

    private static readonly Option<string> Redis = new("--redis")
    {
        Description = $"Joins the cluster whose nodes this Redis lists. It needs --database. {Variable} does too, and hides a password.",
        HelpName = "HOST:PORT",
    };

    private static readonly Option<string> Host = new("--cluster-host")
    {
        Description = "The private IP address at which the other nodes reach this one. [default: 127.0.0.1]",
        HelpName = "ADDRESS",
    };

    private static readonly Option<int?> Port = new("--cluster-port")
    {
        Description = "The port for the other nodes. By default the system picks one.",
        HelpName = "PORT",
    };

    public static Option[] Options { get; } = [Redis, Host, Port];

    public static void Configure(LiveServerBuilder server, ParseResult parsed)
    {
        if (RedisOf(parsed) is { } redis)
        {
            _ = Storage.PostgresOf(parsed)
                ?? throw new UsageException("--redis needs --database, so that every node has the same threads.");
            Add(server, redis, parsed.GetValue(Host), parsed.GetValue(Port));
        }
        else if (parsed.GetValue(Host) is not null || parsed.GetValue(Port) is not null)
        {
            throw new UsageException("--cluster-host and --cluster-port need --redis.");
        }
    }

    /// <summary>Tries Redis and the cluster port, so that a mistake gets one line, and returns what the banner says of them.</summary>
    public static async Task<string[]> PrepareAsync(IServiceProvider services, ParseResult parsed) =>
        RedisOf(parsed) is null ? [] : await PrepareNodeAsync(services);

    // One that is set but empty is a secret that failed to load, and must not mean a node on its own.
    private static string? RedisOf(ParseResult parsed) => (parsed.GetValue(Redis) ?? Environment.GetEnvironmentVariable(Variable))?.Trim();

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Add(LiveServerBuilder server, string redis, string? host, int? port) =>
        server.AddCluster(cluster => (cluster.Redis, cluster.Host, cluster.Port) = (redis, host ?? cluster.Host, port ?? cluster.Port));

    private static async Task<string[]> PrepareNodeAsync(IServiceProvider services)
    {
        try
        {
            await services.GetRequiredService<RedisConnection>().OpenAsync();
            LimitShutdown(services);
            var nodes = services.GetRequiredService<Nodes>();
            var line = $"This is node {nodes.LocalPrefix.TrimEnd('-')} of a cluster, on port {nodes.Local.Port} of {nodes.Local.Address}.";
            return IPAddress.IsLoopback(nodes.Local.Address)
                ? [line]
                : [line, "warning: Whoever can connect to that port can act as any user. Let only the other nodes reach it."];
        }
        catch (InvalidOperationException failure)
        {
            throw new UsageException(failure.Message);
        }
    }

    // Without Redis, Orleans tries for two minutes to sign off, whatever the host's deadline. The sessions have long been drained.
    private static void LimitShutdown(IServiceProvider services)
    {
        var limit = services.GetRequiredService<IOptions<HostOptions>>().Value.ShutdownTimeout + TimeSpan.FromSeconds(1);
        var deadline = new CancellationTokenSource(Timeout.InfiniteTimeSpan, services.GetRequiredService<TimeProvider>());
        deadline.Token.Register(() =>
        {
            Console.Error.WriteLine("liveserver: This node could not leave the cluster in time. The others will declare it dead.");
            Environment.Exit(1);
        });
        services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping.Register(() => deadline.CancelAfter(limit));
    }
}
