using System.Xml.Linq;
using LiveServer.Tests.Devices;
using LiveServer.Tests.Traces;

namespace LiveServer.Tests.Evaluation;

public sealed class EvalTests : IDisposable
{
    private const string Sample = "docs/samples/scenarios/assistant.yaml";

    private readonly Scratch _scratch = new();

    [Fact]
    public async Task The_sample_fits_the_schema_and_passes_in_process_and_through_a_socket()
    {
        using var server = Tool.Serve();
        string[] remote = ["--url", $"{await server.ListeningAsync()}"];

        var results = await Task.WhenAll(
            Tool.RunAsync("eval", Sample, "--only", "NOISE"),
            Tool.RunAsync(["eval", Sample, "--only", "stops", .. remote]),
            Tool.RunAsync(["eval", Sample, "--only", "timer", .. remote]));

        Assert.All(results, result => Assert.True(result is { ExitCode: 0, Errors: "" }, result.Output + result.Errors));
        Assert.Matches(
            @"ok +arithmetic in noise\n +say What is twelve times seven\? +\d+ ms  12 times 7 is 84\.\n\n1 of 1", results[0].Output);
        Assert.True(Schemas.Scenarios.Accepts(await File.ReadAllTextAsync(Repository.PathOf(Sample))));
    }

    [Fact]
    public async Task A_failure_has_its_line_in_the_table_and_the_report_and_sets_the_exit_code()
    {
        var file = _scratch.Write("s.yaml", $$"""
            agent: echo
            scenarios:
              replayed:
                steps: { replay: '{{TraceFileTests.VersionOne}}', expect: { matches: '^>thanks$' } }
              <wrong> & "odd":
                steps:
                  - type: "\e[2J\uFFFF]]> one"
                    expect: { says: two }
              too late:
                steps: [{ type: a }, { type: b, interrupt_at_ms: 50 }]
            """);

        var result = await Tool.RunAsync("eval", file, "--junit", _scratch.PathOf("r.xml"));

        var suite = XDocument.Load(_scratch.PathOf("r.xml")).Descendants("testsuite").Single();
        var failure = suite.Descendants("failure").First();
        Assert.Equal((1, "3", "2"), (result.ExitCode, (string?)suite.Attribute("tests"), (string?)suite.Attribute("failures")));
        Assert.Equal("<wrong> & \"odd\"", (string?)failure.Parent!.Attribute("name"));
        Assert.Equal($"{file}:8: says: \"two\" is not in \"�[2J�]]> one\".", failure.Value);
        Assert.Contains($"{file}:10: The earlier answer was over", result.Output);
        Assert.Contains("1 of 3 passed.", result.Output);
        Assert.DoesNotContain('\e', result.Output);
    }

    [Fact]
    public async Task Only_the_named_tools_are_approved_and_an_unexpected_error_fails_a_step()
    {
        await using var agent = await ApprovalTests.StartAsync();
        var file = _scratch.Write("s.yaml", """
            approve: pa*
            scenarios:
              money:
                steps:
                  - { type: pay, expect: { calls: { pay: { amount: 5 } }, says: paid } }
                  - { type: pay, approve: [], expect: { says: the user denied the call } }
                  - { type: fail, expect: { error: model_failed } }
                  - type: fail
            """);

        var result = await Tool.RunAsync("eval", file, "--url", $"{agent.Server.Socket}");

        Assert.Matches(@"\n\n\S+s.yaml:8: The agent reported model_failed: .*\n0 of 1 passed", result.Output);
        Assert.Equal([5], agent.Paid);
    }

    [Fact]
    public async Task A_camera_is_shown_and_the_run_can_be_recorded()
    {
        await File.WriteAllBytesAsync(_scratch.PathOf("qr.png"), Images.QrCode("Gate 12"));
        var file = _scratch.Write("s.yaml", "scenarios: { a: { camera: qr.png, steps: { type: read this, expect: { says: gate 12 } } } }");

        var result = await Tool.RunAsync("eval", file, "--trace", _scratch.PathOf("traces"));

        Assert.True(result.ExitCode == 0, result.Output + result.Errors);
        Assert.Contains("image/jpeg", await File.ReadAllTextAsync(Assert.Single(Directory.GetFiles(_scratch.PathOf("traces")))));
    }

    [Theory]
    [InlineData("--only nothing", "s.yaml: No scenario's name holds 'nothing'.")]
    [InlineData("--agent nobody", "There is no agent 'nobody'.")]
    public async Task A_run_that_would_check_nothing_is_a_mistake(string arguments, string expected)
    {
        var file = _scratch.Write("s.yaml", "scenarios: { a: { steps: { type: hi } } }");

        var result = await Tool.RunAsync(["eval", file, .. arguments.Split(' ')]);

        Assert.Equal((1, ""), (result.ExitCode, result.Output));
        Assert.Contains(expected, Assert.Single(result.Errors.Trim().Split('\n')));
    }

    public void Dispose() => _scratch.Dispose();
}
