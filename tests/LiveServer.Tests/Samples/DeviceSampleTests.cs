using LiveServer.Tests.Devices;
using LiveServer.Tests.Providers.StandIns;

namespace LiveServer.Tests.Samples;

public class DeviceSampleTests
{
    [Fact]
    public async Task The_local_agent_hears_the_microphone_and_reads_what_the_camera_shows()
    {
        using var scratch = new Scratch();
        using var pulse = await PulseAudio.StartAsync();
        await File.WriteAllBytesAsync(scratch.PathOf("qr.png"), Images.QrCode("Gate 12"));
        using var sample = new Tool(SampleTests.Program, ["local-agent", scratch.PathOf("qr.png")], pulse.Environment);
        await Deadline.UntilAsync(async () =>
            (await Tool.RunAsync("pactl", ["list", "short", "source-outputs"], pulse.Environment)).Output.Length > 0);

        await pulse.SayAsync("Read this.");

        await sample.PrintedAsync("It says:");
        Assert.Contains("Gate 12", sample.Banner);
    }

    [Fact]
    public async Task The_commentator_speaks_first_and_again_when_the_scene_changes()
    {
        using var scratch = new Scratch();
        using var pulse = await PulseAudio.StartAsync();
        await using var live = await LiveStandIn.StartAsync();
        await using var watcher = await HttpStandIn.StartAsync();
        watcher.Answer = ["empty"];
        await File.WriteAllBytesAsync(scratch.PathOf("room.png"), Images.Sign("A room"));
        var environment = new Dictionary<string, string>(pulse.Environment)
        {
            ["GEMINI_API_KEY"] = LiveStandIn.Key,
            ["GOOGLE_GEMINI_BASE_URL"] = $"{live.Access.BaseUrl}",
            ["OPENAI_API_KEY"] = LiveStandIn.Key,
            ["OPENAI_BASE_URL"] = $"{watcher.Access("openai").BaseUrl}",
        };
        using var sample = new Tool(SampleTests.Program, ["commentator", "openai:eyes", scratch.PathOf("room.png")], environment);
        var model = await live.NextAsync();
        Task ToldAsync(string words) =>
            Deadline.UntilAsync(() => model.Context.Any(line => line.Contains(words, StringComparison.Ordinal)));

        await ToldAsync("And we are live!");
        await model.ReplyAsync("And we are live!");
        await ToldAsync("The camera now shows: Nobody is in view.");
        await model.ReplyAsync("An empty pitch.");
        watcher.Answer = ["Present."];
        await ToldAsync("The camera now shows: Somebody is in view.");
        var played = await pulse.RecordAsync(async () =>
        {
            await model.ReplyAsync("Here they come!", seconds: 1);
            await sample.PrintedAsync("Here they come!");
        });

        Assert.InRange(played.Chunk(1600).Count(tenth => Sound.Decibels(tenth) > -20), 8, 15);
        Assert.Contains("data:image/jpeg", watcher.Requests.Last().ToJsonString());
        Assert.NotEmpty(model.Frames);
        Assert.NotEmpty(model.Audio);
    }
}
