using System.CommandLine;
using System.IO.Enumeration;
using System.Xml.Linq;
using LiveServer.Cli.Talk;
using LiveServer.Cli.Traces;
using Microsoft.Extensions.Logging;

namespace LiveServer.Cli.Evaluation;

/// <summary><c>liveserver eval</c>: plays scenarios to an agent, and checks its words, calls and timing.</summary>
internal static class EvalCommand
{
    private static readonly Argument<string> File = new("FILE") { Description = "A YAML file of scenarios." };
    private static readonly Option<string> JUnit = new("--junit")
    {
        Description = "Where to write the results as JUnit XML.",
        HelpName = "FILE.xml",
    };
    private static readonly Option<string> Only = new("--only")
    {
        Description = "Runs only the scenarios whose name holds this text. * stands for anything.",
        HelpName = "TEXT",
    };

    public static Command Create()
    {
        var command = new Command("eval", "Plays scenarios to an agent, and checks its words, calls and timing.") { File, JUnit, Only };
        AgentFinder.AddTo(command);
        TraceSettings.AddTo(command);
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var (path, only, report) = (parsed.GetRequiredValue(File), parsed.GetValue(Only), parsed.GetValue(JUnit));
        await using var agents = await AgentFinder.OpenAsync(parsed, LogLevel.Warning, cancellationToken);
        var all = await new ScenarioFile(path, cancellationToken).ReadAsync(name => agents.Find(name));
        List<Scenario> scenarios = [.. all.Where(scenario => FileSystemName.MatchesSimpleExpression($"*{only}*", scenario.Name))];
        if (scenarios.Count == 0)
        {
            throw new UsageException($"{path}: No scenario's name holds '{only}'.");
        }

        if (report is not null && UsageException.ForFile(report, () => Path.GetFullPath(report)) == Path.GetFullPath(path))
        {
            throw new UsageException("--junit names the scenario file, which would overwrite it.");
        }

        foreach (var warning in agents.Warnings)
        {
            await parsed.InvocationConfiguration.Error.WriteLineAsync(TerminalText.OneLine($"warning: {warning}"));
        }

        await using var traces = TraceSettings.From(parsed) is { } settings
            ? new TraceStore(settings, agents.Loggers, TimeProvider.System)
            : null;
        var table = new ResultTable(parsed.InvocationConfiguration.Output);
        List<ScenarioResult> results = [];

        // The report is opened first, so that a wrong path costs no run.
        await (report is null ? RunAllAsync() : AtomicFile.WriteAsync(report, async file =>
        {
            await RunAllAsync();

            // With no byte-order mark, which some CI systems choke on.
            await using var text = new StreamWriter(file, leaveOpen: true);
            await JUnitReport.Of(path, results).SaveAsync(text, SaveOptions.None, cancellationToken);
        }));
        return results.TrueForAll(result => result.Passed) ? 0 : 1;

        // One at a time, since each would slow the others down.
        async Task RunAllAsync()
        {
            foreach (var (scenario, agent) in scenarios.Select(scenario => (scenario, agents.Find(scenario.Agent))))
            {
                if (results.Count == 0)
                {
                    table.WriteHeading();
                }

                var start = agents.Starter(agent, scenario.Config);
                var run = new ScenarioRun(
                    scenario,
                    stopping => traces?.Record(start(stopping), agent, scenario.Name, scenario.Config) ?? start(stopping),
                    TimeProvider.System);
                results.Add(await run.RunAsync(cancellationToken));
                table.Write(results[^1]);
            }

            table.WriteSummary(results);
        }
    }
}
