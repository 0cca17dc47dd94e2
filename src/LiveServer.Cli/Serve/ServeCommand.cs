using System.CommandLine;
using LiveServer.Cli.Catalog;
using LiveServer.Cli.Traces;
using LiveServer.Hosting;

namespace LiveServer.Cli.Serve;

/// <summary>What <c>liveserver serve</c> was asked to do.</summary>
internal sealed record ServeSettings(string Host, int Port, CatalogSettings Agents, string[] AllowedOrigins, string[] AllowedHosts)
{
    public TraceSettings? Traces { get; init; }
}

/// <summary>The command line of <c>liveserver serve</c>.</summary>
internal static class ServeCommand
{
    public static Command Create()
    {
        var port = new Option<int>("--port")
        {
            Description = "The port. With 0 the system picks one.",
            DefaultValueFactory = _ => LiveServerHost.DefaultPort,
        };
        var host = new Option<string>("--host")
        {
            Description = "The address to listen on. 0.0.0.0 is every IPv4 address.",
            DefaultValueFactory = _ => "localhost",
        };
        var origins = new Option<string[]>("--allow-origin")
        {
            Description = "Lets pages from this origin connect, such as https://*.example.com. Repeat it for more.",
            HelpName = "ORIGIN",
        };
        var hosts = new Option<string[]>("--allow-host")
        {
            Description = "Lets clients address the server by this DNS name. Repeat it for more.",
            HelpName = "NAME",
        };
        var command = new Command("serve", "Serves the agents: the default one at /, and each at /agents/NAME.")
        {
            port, host, origins, hosts,
        };
        CatalogSettings.AddTo(command);
        TraceSettings.AddTo(command);
        command.SetAction((parsed, cancellationToken) => Server.RunAsync(
            new(
                parsed.GetRequiredValue(host),
                parsed.GetValue(port),
                CatalogSettings.From(parsed),
                parsed.GetValue(origins) ?? [],
                parsed.GetValue(hosts) ?? [])
            { Traces = TraceSettings.From(parsed) },
            parsed.InvocationConfiguration.Output,
            cancellationToken));
        return command;
    }
}
