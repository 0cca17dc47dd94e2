using LiveServer.Cli.Catalog;
using LiveServer.Cli.Conformance;

namespace LiveServer.Tests.Protocol;

public class ConformanceTests
{
    public static TheoryData<string> Cases { get; } = [.. ConformanceCase.All.Select(test => test.Name)];

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task The_host_passes(string name)
    {
        var clock = name.Contains("periodic", StringComparison.Ordinal) ? new TestClock() : null;
        await using var server = await TestServer.StartAsync(EchoAgent.Create, options => options.ReplaceGrace = Deadline.Limit, clock);

        var running = CaseRunner.RunAsync(server.Socket, ConformanceCase.All.Single(test => test.Name == name), default);
        await (clock?.PassAsync(TimeSpan.FromSeconds(15)) ?? Task.CompletedTask);

        Assert.Null(await running.Soon());
    }

    [Fact]
    public async Task The_command_passes_the_real_server_and_marks_the_baseline()
    {
        using var server = Tool.Serve();

        var result = await Tool.RunAsync("conformance", $"{await server.ListeningAsync()}agents/echo", "--only", "reset");

        Assert.Equal(0, result.ExitCode);
        Assert.Contains("pass  baseline  reset-command", result.Output);
        Assert.Contains("pass  addition  ", result.Output);
    }

    [Theory]
    [InlineData("ignores its config", "config-replaced", "message.part.text is \"a\", expected \"2a\"")]
    [InlineData("forgets the substream", "mic-off-state", "message.substream_name")]
    [InlineData("lets any page in", "origin", "expected HTTP 403")]
    public async Task The_command_catches_a_broken_server(string fault, string only, string expected)
    {
        await using var server = await TestServer.StartAsync(
            session => fault switch
            {
                "ignores its config" => Processor.PassThrough,
                "forgets the substream" => PartProcessor.Map(part => part with { Substream = "" }),
                _ => EchoAgent.Create(session),
            },
            options => options.AllowedOrigins.Add("*"));

        var result = await Tool.RunAsync("conformance", server.Socket.ToString(), "--only", only);

        Assert.Equal(1, result.ExitCode);
        Assert.Contains(expected, result.Output);
    }
}
