using System.CommandLine;
using Microsoft.Extensions.Logging;

namespace LiveServer.Cli.Talk;

/// <summary><c>liveserver talk</c>: a call with an agent, in this process or on a server.</summary>
internal static class TalkCommand
{
    public static Command Create()
    {
        var command = new Command("talk", "Talks to an agent by microphone, keyboard and camera, or plays it a recording.");
        AgentFinder.AddTo(command);
        command.Add(TalkThread.Option);
        Array.ForEach(TalkOptions.All, command.Add);
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var console = parsed.InvocationConfiguration;
        var equipment = await Equipment.PrepareAsync(parsed, cancellationToken);
        var onScreen = equipment.Recording is null && TerminalCall.IsPossible;

        // A log line would tear the screen, where a failure shows as an error part anyway.
        await using var agents = await AgentFinder.OpenAsync(parsed, onScreen ? LogLevel.None : LogLevel.Warning, cancellationToken);
        var agent = agents.Find(equipment.Trace?.Header.Agent);
        foreach (var warning in equipment.Warnings.Concat(agents.Warnings))
        {
            await console.Error.WriteLineAsync(TerminalText.OneLine($"warning: {warning}"));
        }

        var call = new AgentCall(agents.Starter(agent, equipment.Trace?.Header.Config ?? Metadata.Empty), equipment, TimeProvider.System);
        try
        {
            return onScreen
                ? await new TerminalCall(call, agent.Model, agent.Suggestions).RunAsync(cancellationToken)
                : await new PlainCall(call, console.Output, console.Error).RunAsync(cancellationToken);
        }
        catch (OperationCanceledException) when (cancellationToken.IsCancellationRequested && equipment.Recording is null)
        {
            // Ctrl+C is how a live call ends.
            return 0;
        }
    }
}
