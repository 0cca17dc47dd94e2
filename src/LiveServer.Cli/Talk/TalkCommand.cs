using System.CommandLine;
using LiveServer.Cli.Catalog;
using LiveServer.Client;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace LiveServer.Cli.Talk;

/// <summary><c>liveserver talk</c>: a call with an agent, in this process or on a server.</summary>
internal static class TalkCommand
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

    public static Command Create()
    {
        var command = new Command("talk", "Talks to an agent by microphone, keyboard and camera, or plays it a recording.")
        {
            Url, Agent,
        };
        CatalogSettings.AddTo(command);
        Array.ForEach(TalkOptions.All, command.Add);
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var (url, name, agents) = (parsed.GetValue(Url), parsed.GetValue(Agent), CatalogSettings.From(parsed));
        if (url is not null && agents is not { AgentFile: null, Models: [] })
        {
            throw new UsageException("--agents and --model choose an agent in this process, so they cannot be used with --url.");
        }

        var console = parsed.InvocationConfiguration;
        var equipment = await Equipment.PrepareAsync(parsed, cancellationToken);
        var onScreen = equipment.Recording is null && TerminalCall.IsPossible;

        // A log line would tear the screen, where a failure shows as an error part anyway.
        await using var services = new ServiceCollection()
            .AddLogging(logging => logging
                .SetMinimumLevel(onScreen ? LogLevel.None : LogLevel.Warning)
                .AddConsole(options => options.LogToStandardErrorThreshold = LogLevel.Trace))
            .BuildServiceProvider();
        await using var catalog = url is null
            ? await AgentCatalog.LoadAsync(agents, services.GetRequiredService<ILoggerFactory>(), cancellationToken)
            : null;
        var entry = catalog?.Find(name);
        foreach (var warning in equipment.Warnings.Concat(catalog?.Warnings ?? []))
        {
            await console.Error.WriteLineAsync(TerminalText.OneLine($"warning: {warning}"));
        }

        var call = new AgentCall(
            stopping => entry?.Factory(new() { Services = services, Stopping = stopping })
                ?? new RemoteAgent(name is null ? url! : SocketAddress.OfAgent(url!, name)),
            equipment,
            TimeProvider.System);
        try
        {
            return onScreen
                ? await new TerminalCall(call, entry?.Model ?? url!.Authority, entry?.Suggestions ?? []).RunAsync(cancellationToken)
                : await new PlainCall(call, console.Output, console.Error).RunAsync(cancellationToken);
        }
        catch (OperationCanceledException) when (cancellationToken.IsCancellationRequested && equipment.Recording is null)
        {
            // Ctrl+C is how a live call ends.
            return 0;
        }
    }
}
