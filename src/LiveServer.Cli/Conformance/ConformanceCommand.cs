using System.CommandLine;
using LiveServer.Cli.Talk;
using LiveServer.Client;

namespace LiveServer.Cli.Conformance;

/// <summary><c>liveserver conformance URL</c>: checks any server that hosts an echo agent against the protocol.</summary>
internal static class ConformanceCommand
{
    // Enough that the wait for a periodic health check overlaps the rest, and few enough for any server.
    private const int CasesAtOnce = 4;

    public static Command Create()
    {
        var url = new Argument<Uri>("URL")
        {
            Description = "The address of an echo agent, such as ws://localhost:8765/agents/echo.",
            CustomParser = SocketAddress.Parse,
        };
        var baseline = new Option<bool>("--baseline")
        {
            Description = "Runs only the cases shared with the Python server of genai-processors.",
        };
        var only = new Option<string>("--only") { Description = "Runs only the cases whose name contains this.", HelpName = "TEXT" };
        var command = new Command("conformance", "Checks a server against the protocol, and exits with 1 if it misses a case.")
        {
            url, baseline, only,
        };
        command.SetAction((parsed, cancellationToken) => RunAsync(
            parsed.GetRequiredValue(url),
            [.. ConformanceCase.All.Where(test =>
                (!parsed.GetValue(baseline) || test.Level == ConformanceCase.Baseline)
                && test.Name.Contains(parsed.GetValue(only) ?? "", StringComparison.Ordinal))],
            parsed.InvocationConfiguration.Output,
            cancellationToken));
        return command;
    }

    private static async Task<int> RunAsync(Uri address, ConformanceCase[] cases, TextWriter output, CancellationToken cancellationToken)
    {
        if (cases.Length == 0)
        {
            throw new UsageException("No case has that in its name.");
        }

        // A server that is not there is one error, not one for each case.
        await (await LiveClient.ConnectAsync(address, new() { Resume = false, Credential = AgentFinder.Credential }, cancellationToken))
            .DisposeAsync();
        using var places = new SemaphoreSlim(CasesAtOnce);
        var runs = Array.ConvertAll(cases, async test =>
        {
            await places.WaitAsync(cancellationToken);
            try
            {
                return await CaseRunner.RunAsync(address, test, cancellationToken);
            }
            finally
            {
                places.Release();
            }
        });

        foreach (var (test, run) in cases.Zip(runs))
        {
            var miss = await run;
            await output.WriteLineAsync($"{(miss is null ? "pass" : "FAIL")}  {test.Level,-8}  {test.Name}");
            if (miss is not null)
            {
                await output.WriteLineAsync($"      {test.About}{Environment.NewLine}      {TerminalText.OneLine(miss)}");
            }
        }

        var misses = await Task.WhenAll(runs);
        var levels = cases.Zip(misses).GroupBy(result => result.First.Level, result => result.Second);
        await output.WriteLineAsync(
            string.Join("; ", levels.Select(level => $"{level.Key}: {level.Count(miss => miss is null)} of {level.Count()} cases pass")));
        if (misses.Count(miss => miss is not null) > cases.Length / 2 && address.AbsolutePath == "/")
        {
            await output.WriteLineAsync("The address must be that of an echo agent. On LiveServer, add /agents/echo.");
        }

        return misses.All(miss => miss is null) ? 0 : 1;
    }
}
