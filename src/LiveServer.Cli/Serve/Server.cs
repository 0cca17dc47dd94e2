using System.Net;
using System.Net.Sockets;
using LiveServer.Cli.Catalog;
using LiveServer.Cli.Playground;
using LiveServer.Cli.Traces;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace LiveServer.Cli.Serve;

/// <summary>Wires the agents into a web application and runs it.</summary>
internal static class Server
{
    public static async Task RunAsync(ServeSettings settings, TextWriter output, CancellationToken cancellationToken)
    {
        await using var app = Build(settings);
        var loggers = app.Services.GetRequiredService<ILoggerFactory>();
        await using var catalog = await AgentCatalog.LoadAsync(settings.Agents, loggers, cancellationToken);
        await using var traces = TraceStore.Attach(settings.Traces, catalog, loggers);
        await StartAsync(app, catalog, settings, cancellationToken);
        await output.WriteAsync(Banner(catalog, app.Urls.First()));
        await app.WaitForShutdownAsync(cancellationToken);
    }

    private static WebApplication Build(ServeSettings settings)
    {
        var listen = Listener(settings);

        // Empty, so that an appsettings.json in whatever folder the tool is run from changes nothing.
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.Configuration.AddEnvironmentVariables();
        builder.WebHost.UseKestrelCore().ConfigureKestrel(listen);
        builder.Logging
            .AddSimpleConsole(console => (console.SingleLine, console.TimestampFormat) = (true, "HH:mm:ss "))
            .AddFilter("Microsoft", LogLevel.Warning)
            .AddFilter("Microsoft.Extensions.Hosting.Internal.Host", LogLevel.Critical) // A failed start gets one line of our own.
            .AddConfiguration(builder.Configuration.GetSection("Logging"));
        builder.Services.AddRoutingCore();
        builder.Services.AddLiveServer(options =>
        {
            Array.ForEach(settings.AllowedOrigins, options.AllowedOrigins.Add);
            Array.ForEach(settings.AllowedHosts, options.AllowedHosts.Add);
        });
        return builder.Build();
    }

    private static Action<KestrelServerOptions> Listener(ServeSettings settings)
    {
        if (settings.Port is < 0 or > IPEndPoint.MaxPort)
        {
            throw new UsageException($"--port must be from 0 to {IPEndPoint.MaxPort}.");
        }

        if (settings.Host.Equals("localhost", StringComparison.OrdinalIgnoreCase))
        {
            // The system cannot be asked for one free port on two addresses.
            return settings.Port == 0 ? kestrel =>
                kestrel.Listen(IPAddress.Loopback, 0) : kestrel => kestrel.ListenLocalhost(settings.Port);
        }

        return IPAddress.TryParse(settings.Host, out var address)
            ? kestrel => kestrel.Listen(address, settings.Port)
            : throw new UsageException(
                $"--host must be localhost or an IP address, not '{settings.Host}'. For a DNS name, use --allow-host.");
    }

    private static async Task StartAsync(
        WebApplication app,
        AgentCatalog catalog,
        ServeSettings settings,
        CancellationToken cancellationToken)
    {
        try
        {
            _ = app.Services.GetRequiredService<IOptions<Hosting.LiveServerOptions>>().Value;
        }
        catch (Exception wrong) when (wrong is OptionsValidationException or InvalidOperationException)
        {
            throw new UsageException(wrong.Message);
        }

        app.UsePlayground(catalog);
        app.MapLiveAgent("/", catalog.Default.Factory);
        foreach (var agent in catalog.Agents)
        {
            app.MapLiveAgent($"/agents/{agent.Name}", agent.Factory);
        }

        app.Map("/agents/{*name}", () => Results.Text("There is no such agent.\n", statusCode: StatusCodes.Status404NotFound));
        app.MapLiveServerHealth();
        try
        {
            await app.StartAsync(cancellationToken);
        }
        catch (Exception failure) when (failure is IOException or SocketException)
        {
            throw new UsageException(failure.InnerException is AddressInUseException
                ? $"Port {settings.Port} is already in use. Stop the program that has it, or choose another with --port."
                : $"Cannot listen on {settings.Host} port {settings.Port}: {failure.GetBaseException().Message}.");
        }
    }

    private static string Banner(AgentCatalog catalog, string url)
    {
        var address = url.Replace("http", "ws", StringComparison.Ordinal);

        // A browser cannot open the address that means "every address", and gives the microphone only to loopback or HTTPS.
        var page = url.Replace("//0.0.0.0:", "//localhost:", StringComparison.Ordinal)
            .Replace("//[::]:", "//localhost:", StringComparison.Ordinal);
        var width = catalog.Agents.Max(agent => agent.Name.Length);
        string[] lines =
        [
            .. catalog.Warnings.Select(warning => $"warning: {warning} Text still works."),
            $"LiveServer is listening on {address}",
            $"The default agent is {catalog.Default.Name}, because {catalog.WhyDefault}.",
            .. catalog.Agents.Select(agent =>
                $"  {address}/agents/{agent.Name.PadRight(width)}  {TerminalText.OneLine(agent.Description)}".TrimEnd()),
            $"To talk, open the playground at {page}/ and press Start.",
            "Press Ctrl+C to stop.",
        ];
        return string.Concat(lines.Select(line => line + Environment.NewLine));
    }
}
