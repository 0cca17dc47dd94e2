namespace LiveServer.Tests.Cli;

public class TalkTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_recording_gets_both_sides_printed_and_the_answer_saved(bool remote)
    {
        using var scratch = new Scratch();
        using var server = remote ? Tool.Serve() : null;
        var question = await Sound.WriteAsync(scratch.PathOf("q.wav"), await Sound.SpeechAsync("What is twelve times seven?"));
        string[] url = server is null ? [] : ["--url", $"{await server.ListeningAsync()}"];

        var result = await Tool.RunAsync(["talk", "--input", question, "--output", scratch.PathOf("a.wav"), .. url]);

        Assert.Equal((0, ""), (result.ExitCode, result.Errors));
        Assert.Contains("you:   what is twelve times seven\n", result.Output);
        Assert.Contains("agent: 12 times 7 is 84.\n", result.Output);
        Assert.InRange((await Sound.ReadAsync(scratch.PathOf("a.wav"))).Length / 16_000.0, 1.5, 4);
    }

    [Fact]
    public async Task A_file_that_is_not_audio_is_one_line_and_leaves_an_earlier_answer()
    {
        using var scratch = new Scratch();
        var (question, answer) = (scratch.Write("q.wav", "These are words, not sound."), scratch.Write("a.wav", "earlier"));

        var result = await Tool.RunAsync("talk", "--input", question, "--output", answer);

        Assert.Equal(1, result.ExitCode);
        Assert.StartsWith($"liveserver: {question}: ", Assert.Single(result.Errors.Trim().Split('\n')));
        Assert.Equal("earlier", await File.ReadAllTextAsync(answer));
    }
}
