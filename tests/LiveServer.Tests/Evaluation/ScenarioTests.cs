using LiveServer.Cli;
using LiveServer.Cli.Evaluation;

namespace LiveServer.Tests.Evaluation;

public sealed class ScenarioTests : IDisposable
{
    private const string Steps = "scenarios:\n  a:\n    steps:\n";

    private readonly Scratch _scratch = new();

    [Theory]
    [InlineData("", ":1: The key 'scenarios' is missing")]
    [InlineData(Steps + "      - expect: {}", ":4: scenarios.a.steps: A step needs exactly one of")]
    [InlineData(Steps + "      - type: a\n        expect:\n          sais: b", ":6: scenarios.a.steps.expect.sais: There is no such key")]
    [InlineData(Steps + "      - { type: a, expect: { within_ms: 2s } }", ":4: scenarios.a.steps.expect.within_ms: It must be a whole")]
    [InlineData(Steps + "      - { type: a, noise: {} }", ":4: scenarios.a.steps.noise: It has no effect here")]
    [InlineData(Steps + "      - { type: a, expect: { says: [] } }", ":4: scenarios.a.steps.expect.says: The list needs")]
    public async Task A_mistake_is_reported_with_its_place_and_the_schema_refuses_it_too(string yaml, string expected)
    {
        Assert.Contains(expected, (await Assert.ThrowsAsync<UsageException>(() => ReadAsync(yaml))).Message);
        Assert.False(Schemas.Scenarios.Accepts(yaml));
    }

    [Theory]
    [InlineData("play: gone.wav", "play: .*gone.wav: ")]
    [InlineData("replay: s.yaml", "replay: .*This is not a trace")]
    [InlineData("type: a, interrupt_at_ms: 5", "interrupt_at_ms: It takes a step")]
    [InlineData("type: a, expect: { interrupted: false }", "expect.interrupted: It needs interrupt_at_ms")]
    [InlineData("type: a, expect: { matches: '(' }", "expect.matches: This regular expression")]
    [InlineData("type: a, expect: { says: '!' }", "expect.says: It holds no word")]
    public async Task A_step_that_could_not_work_is_refused_before_anything_runs(string step, string expected) => Assert.Matches(
        $"s.yaml:4: scenarios.a.steps.{expected}",
        (await Assert.ThrowsAsync<UsageException>(() => ReadAsync($"{Steps}      - {{ {step} }}"))).Message);

    [Theory]
    [InlineData("says: [\"IT'S 84\", café]", "It’s 84, at the Café.", null)]
    [InlineData("says: 天气", "今天天气很好。", null)]
    [InlineData("says: 84", "184 or -84 or 84.5", "says: \"84\" is not in \"184 or -84 or 84.5\".")]
    [InlineData("never_says: art", "Start.", null)]
    [InlineData("never_says: sorry", "Sorry!", "never_says: \"sorry\" is in \"Sorry!\".")]
    [InlineData("heard: hello", "Hello", "heard: \"hello\" is not in nothing.")]
    [InlineData("matches: '^\\d+$'", "12a", "matches: \"12a\" does not match ^\\d+$")]
    [InlineData("calls: { add: { a: 1.0 } }", "x", null)]
    [InlineData("calls: [{ add: { b: 3 } }]", "x", "calls: add.b is 2, expected 3")]
    [InlineData("calls: []", "x", "calls: The calls were [add], expected [].")]
    [InlineData("within_ms: 300", "x", null)]
    [InlineData("within_ms: 299", "x", "within_ms: The answer began after 300 ms, and the limit is 299.")]
    [InlineData("interrupted: false", "x", "interrupted: The earlier answer was interrupted.")]
    [InlineData("stops_within_ms: 200", "x", null)]
    [InlineData("stops_within_ms: 199", "x", "stops_within_ms: The earlier answer went on for 200 ms, and the limit is 199.")]
    [InlineData("silent: true", "x", "silent: The agent answered \"x\".")]
    [InlineData("error: oops", "x", "error: No error 'oops' came.")]
    public async Task Each_expectation_passes_and_fails_as_it_says(string expect, string answer, string? complaint)
    {
        var yaml = $"{Steps}      - type: a\n      - type: b\n        interrupt_at_ms: 0\n        expect: {{ {expect} }}";
        var seen = new Observation { InputEnd = TimeSpan.FromSeconds(1), StoppedAfter = TimeSpan.FromMilliseconds(200) };
        seen.AddAnswer(answer, TimeSpan.FromMilliseconds(1100));
        seen.AddAnswer(AudioFormat.Speaking.Encode([0]), TimeSpan.FromMilliseconds(1300));
        seen.Add(ProcessorPart.FromFunctionCall(new("1", "add", Metadata.Of("a", 1).With("b", 2))));

        var failures = (await ReadAsync(yaml)).Steps[1].Expect.Check(seen, "");

        Assert.Equal(complaint is null ? [] : [$"{_scratch.PathOf("s.yaml")}:7: {complaint}"], failures);
        Assert.True(Schemas.Scenarios.Accepts(yaml));
    }

    [Fact]
    public async Task Noise_lies_as_far_under_the_speech_as_asked_and_does_not_move_its_bounds()
    {
        await Sound.WriteAsync(_scratch.PathOf("q.wav"), [.. Sound.Silence(0.5), .. Sound.Tone(300, 16_000, 1), .. Sound.Silence(0.5)]);
        await Sound.WriteAsync(_scratch.PathOf("n.wav"), Sound.Tone(1000, 16_000, 0.5, amplitude: 0.9));

        var speech = (await ReadAsync($"noise: {{ file: n.wav, snr_db: 12 }}\n{Steps}      - play: q.wav")).Steps[0].Speech!;

        var room = Enumerable.Range(-20_000, 16_000).Select(index => speech[index]);
        Assert.Equal(12, Sound.Decibels(Sound.Tone(300, 16_000, 1)) - Sound.Decibels(room), tolerance: 0.1);
        Assert.Equal((8000, 24_000), speech.Bounds);
    }

    [Fact]
    public async Task An_agent_that_never_answers_fails_its_step_and_the_rest_is_not_run()
    {
        var clock = new TestClock();
        var scenario = await ReadAsync($"{Steps}      - {{ type: a, timeout_ms: 20000 }}\n      - type: b");
        var run = new ScenarioRun(scenario, _ => Processor.Create(input => input.Where(_ => false)), clock);

        var (running, leadIn) = (run.RunAsync(default), clock.WaitForTimerAsync(delay => delay == TimeSpan.FromMilliseconds(500)));
        await Deadline.UntilAsync(() =>
        {
            clock.Advance(TimeSpan.FromMilliseconds(10));
            return leadIn.IsCompleted;
        });
        var result = await clock.RunAsync(running, under: TimeSpan.FromSeconds(1));

        Assert.Equal(["FAILED", "not run"], result.Steps.Select(step => step.Verdict));
        Assert.EndsWith(":4: No answer came within timeout_ms, which is 20000.", Assert.Single(result.Failures));
    }

    public void Dispose() => _scratch.Dispose();

    private async Task<Scenario> ReadAsync(string yaml) =>
        Assert.Single(await new ScenarioFile(_scratch.Write("s.yaml", yaml), default).ReadAsync(_ => { }));
}
