using LiveServer.Cli.Traces;

namespace LiveServer.Cli.Evaluation;

/// <summary>One conversation with a fresh agent.</summary>
internal sealed record Scenario(string Name, string? Agent, Metadata Config, Source? Camera, IReadOnlyList<Step> Steps);

/// <summary>Something that the user does, and what should come of it. With no text, speech or trace, the user only listens.</summary>
/// <param name="Place">The file and the line.</param>
/// <param name="Label">What the user does, for a report.</param>
/// <param name="Expect">What should come of it.</param>
internal sealed record Step(string Place, string Label, Expectations Expect)
{
    public string? Text { get; init; }

    public Speech? Speech { get; init; }

    public Trace? Trace { get; init; }

    /// <summary>How far into the answer before it the step begins, or null to let that answer finish.</summary>
    public TimeSpan? InterruptAt { get; init; }

    /// <summary>The tools that are approved when they ask. Others are denied.</summary>
    public IReadOnlyList<string> Approve { get; init; } = [];

    /// <summary>How long the agent has, from the end of the input to the end of its answer.</summary>
    public TimeSpan Timeout { get; init; }

    public bool OnlyListens => this is { Text: null, Speech: null, Trace: null };
}

/// <summary>How a step went. One that never ran, because the scenario had stopped, has no observation.</summary>
internal sealed record StepResult(Step Step, Observation? Seen, IReadOnlyList<string> Failures)
{
    public string Verdict => Failures.Count > 0 ? "FAILED" : Seen is null ? "not run" : "";
}

internal sealed record ScenarioResult(Scenario Scenario, IReadOnlyList<StepResult> Steps, TimeSpan Duration)
{
    public bool Passed => Steps.All(step => step.Failures.Count == 0);

    public IEnumerable<string> Failures => Steps.SelectMany(step => step.Failures);
}
