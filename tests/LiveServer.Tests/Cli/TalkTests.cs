using LiveServer.Tests.Devices;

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

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Asked_to_read_it_prints_the_code_that_the_camera_shows(bool remote)
    {
        using var scratch = new Scratch();
        using var server = remote ? Tool.Serve() : null;
        await File.WriteAllBytesAsync(scratch.PathOf("qr.png"), Images.QrCode("Gate 12"));
        var question = await Sound.WriteAsync(scratch.PathOf("read-this.wav"), await Sound.SpeechAsync("Read this."));
        string[] url = server is null ? [] : ["--url", $"{await server.ListeningAsync()}"];

        var result = await Tool.RunAsync(["talk", "--camera", scratch.PathOf("qr.png"), "--input", question, .. url]);

        Assert.Equal(new(0, "you:   read this\ncall:  read_image {}\nagent: It says: Gate 12\n", ""), result);
    }

    [Fact]
    public async Task Piped_lines_are_answered_one_by_one_in_plain_lines()
    {
        const string Script = @"printf '\357\273\277one\r\n\n\033[2Jtwo' | ""$0"" talk --agent echo --no-audio";

        var result = await Tool.RunAsync("sh", ["-c", Script, Tool.LiveServer], environment: null);

        Assert.Equal(new(0, "you:   one\nagent: one\nyou:   �[2Jtwo\nagent: �[2Jtwo\n", ""), result);
    }

    [Theory]
    [InlineData("--no-audio", "There is no microphone and no text on standard input.")]
    [InlineData("--no-audio --camera 977", "There is no camera 977.")]
    [InlineData("--camera 0 --screen", "--camera cannot be used with --screen.")]
    [InlineData("--push-to-talk", "--push-to-talk needs a terminal")]
    public async Task A_call_that_cannot_work_is_one_line(string arguments, string message)
    {
        var result = await Tool.RunAsync(["talk", "--agent", "echo", .. arguments.Split(' ')]);

        Assert.Equal(1, result.ExitCode);
        Assert.StartsWith($"liveserver: {message}", Assert.Single(result.Errors.Trim().Split('\n')));
    }
}
