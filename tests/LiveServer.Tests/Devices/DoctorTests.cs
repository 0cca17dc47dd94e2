namespace LiveServer.Tests.Devices;

public class DoctorTests
{
    [Fact]
    public async Task It_finds_what_works_says_how_to_get_the_rest_and_shows_no_key()
    {
        using var pulse = await PulseAudio.StartAsync();
        var environment = new Dictionary<string, string>(pulse.Environment) { ["OPENAI_API_KEY"] = "hush-hush", ["DISPLAY"] = "" };

        var result = await Tool.RunAsync(Tool.LiveServer, ["doctor"], environment);

        Assert.Equal((0, ""), (result.ExitCode, result.Errors));
        Assert.All(
            ["ok +Agents .*assistant", "ok +Reading", "ok +Microphone +Monitor of Mouth", "ok +Speaker +Room", "ok +OpenAI key",
                "missing +Gemini key +Set GEMINI_API_KEY", "missing +Screen "],
            line => Assert.Matches(line, result.Output));
        Assert.DoesNotContain("hush", result.Output);
    }

    [Fact]
    public async Task A_key_that_cannot_work_fails_it_and_a_damaged_model_is_named()
    {
        using var data = new Scratch();
        Directory.CreateDirectory(data.PathOf("models"));
        data.Write("models/ggml-tiny.bin", "half a download");
        var environment = new Dictionary<string, string>
        {
            ["GEMINI_API_KEY"] = "\"hush\"",
            ["OPENAI_API_KEY"] = "hush hush",
            ["ANTHROPIC_API_KEY"] = "hush",
            ["ANTHROPIC_BASE_URL"] = "ftp://localhost",
            ["PULSE_SERVER"] = $"unix:{data.PathOf("none")}",
            ["DISPLAY"] = "",
        };

        var result = await Tool.RunAsync(Tool.LiveServer, ["doctor", "--data", data.Folder], environment);

        Assert.Equal(1, result.ExitCode);
        Assert.All(
            ["FAILED +Gemini key .*quotation", "FAILED +OpenAI key .*holds a space", "FAILED +Anthropic key +ANTHROPIC_BASE_URL must",
                "missing +Whisper model .*models pull tiny'"],
            line => Assert.Matches(line, result.Output));
        Assert.DoesNotContain("hush", result.Output);
    }

    [Fact]
    public async Task A_missing_speech_library_fails_it_with_the_command_that_installs_it()
    {
        using var empty = new Scratch();
        var environment = new Dictionary<string, string>
        {
            ["LIVESERVER_SPEECH_LIBRARIES"] = empty.Folder,
            ["PULSE_SERVER"] = $"unix:{empty.PathOf("none")}",
            ["DISPLAY"] = "",
        };

        var result = await Tool.RunAsync(Tool.LiveServer, ["doctor"], environment);

        Assert.Equal(1, result.ExitCode);
        Assert.Matches("FAILED +Agents .*apt-get install libpocketsphinx3.*apt-get install libflite1", result.Output);
    }
}
