using System.Xml;
using System.Xml.Linq;

namespace LiveServer.Cli.Evaluation;

/// <summary>Results as the JUnit XML that CI systems show. A scenario is a test case.</summary>
internal static class JUnitReport
{
    public static XDocument Of(string file, IReadOnlyList<ScenarioResult> results)
    {
        var suite = Text(Path.GetFileNameWithoutExtension(file));
        XAttribute[] totals =
        [
            new("name", suite),
            new("tests", results.Count),
            new("failures", results.Count(result => !result.Passed)),
            new("errors", 0),
            new("time", Math.Round(results.Sum(result => result.Duration.TotalSeconds), 3)),
        ];
        return new(new XElement("testsuites", totals, new XElement("testsuite", totals, results.Select(result => Case(suite, result)))));
    }

    private static XElement Case(string suite, ScenarioResult result) => new(
        "testcase",
        new XAttribute("name", Text(result.Scenario.Name)),
        new XAttribute("classname", suite),
        new XAttribute("time", Math.Round(result.Duration.TotalSeconds, 3)),
        result.Passed
            ? null
            : new XElement("failure", new XAttribute("message", Text(result.Failures.First())), Text(string.Join('\n', result.Failures))),
        new XElement("system-out", Text(string.Join('\n', result.Steps.SelectMany(Lines)))));

    private static IEnumerable<string> Lines(StepResult step) => step.Seen is not { } seen ? [] :
    [
        step.Step.Label,
        .. seen.Heard.Length > 0 ? [$"  heard: {seen.Heard}"] : Array.Empty<string>(),
        .. seen.Calls.Select(call => $"  call: {call.Name} {call.Arguments}"),
        $"  agent{(seen.Latency is { } latency ? $" ({latency.TotalMilliseconds:0} ms)" : "")}: {seen.Said}",
    ];

    // XML cannot hold every character, even escaped.
    private static string Text(string text) => string.Concat(
        TerminalText.Lines(text).EnumerateRunes().Select(rune => !rune.IsBmp || XmlConvert.IsXmlChar((char)rune.Value) ? $"{rune}" : "�"));
}
