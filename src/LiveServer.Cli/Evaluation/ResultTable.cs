namespace LiveServer.Cli.Evaluation;

/// <summary>Prints results as they come, as plain columns that read alike in a terminal and in a CI log.</summary>
internal sealed class ResultTable(TextWriter output)
{
    private const int Width = 40;

    public void WriteHeading() => WriteRow("Result", "Scenario and steps", "Latency", "Answer");

    public void Write(ScenarioResult result)
    {
        output.WriteLine($"{(result.Passed ? "ok" : "FAILED"),-8}{TerminalText.OneLine(result.Scenario.Name)}");
        foreach (var step in result.Steps)
        {
            var latency = step.Seen?.Latency is { } time ? $"{time.TotalMilliseconds:0} ms" : "";
            WriteRow(step.Verdict, $"  {Cell(step.Step.Label, Width - 2)}", latency, Cell(step.Seen?.Said, Width));
        }
    }

    public void WriteSummary(IReadOnlyList<ScenarioResult> results)
    {
        output.WriteLine();
        foreach (var failure in results.SelectMany(result => result.Failures))
        {
            output.WriteLine(TerminalText.OneLine(failure));
        }

        List<double> times =
        [
            .. results.SelectMany(result => result.Steps).Where(step => !step.Step.OnlyListens)
                .Select(step => step.Seen?.Latency?.TotalMilliseconds).OfType<double>().Order(),
        ];
        var latency = times.Count == 0
            ? ""
            : $" Latency over {times.Count} answer{(times.Count == 1 ? "" : "s")}: median {Rank(0.5):0} ms, p95 {Rank(0.95):0} ms.";
        output.WriteLine($"{results.Count(result => result.Passed)} of {results.Count} passed.{latency}");

        double Rank(double share) => times[(int)Math.Ceiling(share * times.Count) - 1];
    }

    private static string Cell(string? text, int width) =>
        TerminalText.OneLine(text ?? "") is var line && line.Length > width ? $"{line[..(width - 1)]}…" : line;

    private void WriteRow(string verdict, string step, string latency, string answer) =>
        output.WriteLine($"{verdict,-8}{step,-Width}{latency,9}  {answer}".TrimEnd());
}
