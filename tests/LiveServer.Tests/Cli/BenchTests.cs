using System.Text.Json.Nodes;
using LiveServer.Cli.Load;

namespace LiveServer.Tests.Cli;

public class BenchTests
{
    [Theory]
    [InlineData("--json")]
    [InlineData("--json --binary --frame-bytes 100000")]
    public async Task Every_frame_of_an_echo_is_counted(string flags)
    {
        await using var server = await TestServer.StartAsync(_ => Processor.PassThrough);

        var run = await Tool.RunAsync(
            ["bench", $"{server.Socket}", "--sessions", "3", "--seconds", "1", "--warm-up", "0", .. flags.Split(' ')]);

        var result = JsonNode.Parse(run.Output)!;
        Assert.Equal((0, 150, 0), (run.ExitCode, (int)result["frames"]!, (int)result["lost"]!));
        Assert.True((double)result["round_trip_ms"]!["p50"]! > 0);
    }

    [Fact]
    public async Task A_session_that_ends_early_is_a_loss_and_a_refusal_is_one_line()
    {
        var left = 20;
        var failing = PartProcessor.Map(part => --left >= 0 ? part : throw new ProcessorException("tired", "No more.") { Fatal = true });
        await using var server = await TestServer.StartAsync(_ => failing, options => options.MaxSessions = 1);

        var lossy = await Tool.RunAsync("bench", $"{server.Socket}", "--sessions", "1", "--seconds", "1", "--warm-up", "0");
        var refused = await Tool.RunAsync("bench", $"{server.Socket}", "--sessions", "2");

        Assert.Equal((1, 1), (lossy.ExitCode, refused.ExitCode));
        Assert.Contains("1 sessions, 1 failed; 50 frames, 30 lost", lossy.Output);
        Assert.Contains("HTTP 503", refused.Errors);
    }

    [Fact]
    public void Percentiles_are_within_a_hundredth()
    {
        var counts = new LatencyCounts();
        Enumerable.Range(1, 1000).ToList().ForEach(ms => counts.Add(TimeSpan.FromMilliseconds(ms)));

        var times = counts.Summarize()!;

        Assert.All([(times.P50, 500), (times.P99, 990), (times.Max, 1000)], pair => Assert.InRange(pair.Item1 / pair.Item2, 1, 1.01));
    }
}
