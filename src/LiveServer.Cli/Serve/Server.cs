using System.CommandLine;
using LiveServer.Chat;
using LiveServer.Cli.Catalog;
using LiveServer.Cli.Playground;
using LiveServer.Cli.Traces;
using LiveServer.Hosting;
using LiveServer.Hosting.Access;
using LiveServer.Threads;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace LiveServer.Cli.Serve;

/// <summary>Wires the agents into a web application and runs it.</summary>
internal static partial class Server
{
    public static async Task RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        SocketThreads.UseHalfTheCores();

        // The speech engines take as long to load as the web application does, so the two load side by side.
        var loading = Task.Run(() => AgentCatalog.LoadAsync(CatalogSettings.From(parsed), cancellationToken), cancellationToken);
        try
        {
            await ServeAsync(parsed, loading, cancellationToken);
        }
        finally
        {
            await ((Task)loading).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await (loading.IsCompletedSuccessfully ? (await loading).DisposeAsync() : default);
        }
    }

    private static async Task ServeAsync(ParseResult parsed, Task<AgentCatalog> loading, CancellationToken cancellationToken)
    {
        // Empty, so that an appsettings.json in whatever folder the tool is run from changes nothing.
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.Configuration.AddEnvironmentVariables();
        var listening = new Listening(parsed, builder.Configuration);
        listening.Configure(builder);
        Observability.Configure(builder, parsed);
        var server = builder.Services.AddRoutingCore().AddLiveServer().UseRealtimeSettings().AddChat();
        var warnings = Access.Configure(server, parsed, listening.IsLoopback);
        Storage.Configure(server, parsed);
        Clustering.Configure(server, parsed);
        builder.Services.AddOptions<HostOptions>().Configure<IOptions<LiveServerOptions>>(
            (host, live) => host.ShutdownTimeout = live.Value.DrainTimeout + live.Value.StopTimeout);

        await using var app = Build(builder);
        var loggers = app.Services.GetRequiredService<ILoggerFactory>();
        await Storage.CheckAsync(app.Services, cancellationToken);
        var node = await Clustering.PrepareAsync(app.Services, parsed);
        MapCommonRoutes(app);
        var catalog = await loading;
        catalog.LogTo(loggers);
        await using var traces = TraceStore.Attach(TraceSettings.From(parsed), catalog, loggers);
        listening.UseForwardedHeaders(app);
        MapAgents(app, catalog);
        await listening.StartAsync(app, cancellationToken);

        foreach (var line in node.Concat(Banner.Lines(catalog, app.Urls.First(), warnings)))
        {
            if (Observability.LogsJson(parsed))
            {
                LogBanner(app.Logger, line);
            }
            else
            {
                await parsed.InvocationConfiguration.Output.WriteLineAsync(line);
            }
        }

        await app.WaitForShutdownAsync(cancellationToken);
    }

    private static WebApplication Build(WebApplicationBuilder builder)
    {
        try
        {
            var app = builder.Build();
            app.Services.GetRequiredService<IStartupValidator>().Validate();
            return app;
        }
        catch (Exception wrong) when (wrong is OptionsValidationException or InvalidOperationException or AggregateException or IOException
            or System.Security.Cryptography.CryptographicException)
        {
            throw new UsageException(wrong.Message);
        }
    }

    private static void MapAgents(WebApplication app, AgentCatalog catalog)
    {
        app.UsePlayground(catalog);
        app.MapLiveAgent("/", catalog.Default.Factory);
        foreach (var agent in catalog.Agents)
        {
            app.MapLiveAgent($"/agents/{agent.Name}", agent.Factory);
            app.MapLiveChat($"/agents/{agent.Name}/chat", agent.Factory);
            app.MapLiveDataStream($"/agents/{agent.Name}/data-stream", agent.Factory);
            app.MapLiveAgUi($"/agents/{agent.Name}/ag-ui", agent.Factory);
            app.MapLiveA2A(
                $"/agents/{agent.Name}/a2a",
                agent.Factory,
                new(agent.Name, agent.Description) { Examples = agent.Suggestions, IsDefault = agent.Name == catalog.Default.Name });
        }
    }

    private static void MapCommonRoutes(WebApplication app)
    {
        var missing = new Refusal(StatusCodes.Status404NotFound, "There is no such agent, or it has no such route. Chat routes take POST.");
        app.Map("/agents/{*name}", missing.ExecuteAsync).RequireLiveAccess();
        app.MapLiveThreads();
        app.MapLiveTickets();
        app.MapLiveServerHealth();
        app.MapMetrics();
    }

    [LoggerMessage(LogLevel.Information, "{Line}")]
    private static partial void LogBanner(ILogger logger, string line);
}
