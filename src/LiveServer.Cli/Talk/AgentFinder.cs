using System.CommandLine;
using LiveServer.Cli.Catalog;
using LiveServer.Client;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace LiveServer.Cli.Talk;

/// <summary>Finds the agents that a command calls: on the server that <c>--url</c> names, or else in this process.</summary>
internal sealed class AgentFinder(Uri? url, string? chosen, ServiceProvider services, AgentCatalog? catalog, TalkThread? thread)
    : IAsyncDisposable
{
    private static readonly Option<string> Agent = new("--agent")
    {
        Description = "The agent to talk to, if not the default one.",
        HelpName = "NAME",
    };
    private static readonly Option<Uri> Url = new("--url")
    {
        Description = "A server's address. Without it, the agent runs in this process.",
        HelpName = "WS",
        CustomParser = SocketAddress.Parse,
    };

    public IReadOnlyCollection<string> Warnings => catalog?.Warnings ?? [];

    public ILoggerFactory Loggers => services.GetRequiredService<ILoggerFactory>();

    public static string? ApiKey() => Environment.GetEnvironmentVariable("LIVESERVER_API_KEY")?.Trim();

    public static ValueTask<string?> Credential(CancellationToken _) => new(ApiKey());

    public static void AddTo(Command command)
    {
        command.Add(Url);
        command.Add(Agent);
        CatalogSettings.AddTo(command);
    }

    public static async Task<AgentFinder> OpenAsync(ParseResult parsed, LogLevel logged, CancellationToken cancellationToken)
    {
        var (url, agents) = (parsed.GetValue(Url), CatalogSettings.From(parsed));
        if (url is not null && agents is not { AgentFile: null, Models: [] })
        {
            throw new UsageException("--agents and --model choose an agent in this process, so they cannot be used with --url.");
        }

        var services = new ServiceCollection()
            .AddLogging(logging => logging
                .SetMinimumLevel(logged)
                .AddConsole(options => options.LogToStandardErrorThreshold = LogLevel.Trace))
            .BuildServiceProvider();
        try
        {
            var loggers = services.GetRequiredService<ILoggerFactory>();
            var thread = await TalkThread.OpenAsync(parsed, url, loggers, cancellationToken);
            var catalog = url is null ? await AgentCatalog.LoadAsync(agents, cancellationToken) : null;
            catalog?.LogTo(loggers);
            return new(url, parsed.GetValue(Agent), services, catalog, thread);
        }
        catch
        {
            await services.DisposeAsync();
            throw;
        }
    }

    /// <param name="preferred">The agent that a file names. <c>--agent</c> overrides it, and so does an address with a path.</param>
    /// <exception cref="UsageException">This process has no such agent.</exception>
    public AgentEntry Find(string? preferred)
    {
        preferred = preferred is "" ? null : preferred;
        if (catalog is not null)
        {
            var agent = catalog.Find(chosen ?? preferred);
            return thread?.Attach(agent) ?? agent;
        }

        var name = chosen ?? (url!.AbsolutePath == "/" ? preferred : null);
        var address = name is null ? url! : SocketAddress.OfAgent(url!, name);
        name ??= address.Segments is [.., "agents/", var last] ? last.TrimEnd('/') : "";
        var options = new LiveClientOptions { Credential = Credential, Thread = thread?.Id, Binary = true };
        return new(name, "", session => new RemoteAgent(address, options with { Config = session.Config }))
        {
            Model = address.Authority,
        };
    }

    public Func<CancellationToken, Processor> Starter(AgentEntry agent, Metadata config) =>
        stopping => agent.Factory(new() { Services = services, Config = config, Stopping = stopping });

    public async ValueTask DisposeAsync()
    {
        await (catalog?.DisposeAsync() ?? default);
        thread?.Dispose();
        await services.DisposeAsync();
    }
}
