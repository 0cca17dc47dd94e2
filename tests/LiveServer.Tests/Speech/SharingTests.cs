using System.Diagnostics.Metrics;
using LiveServer.Agents.Voice;
using LiveServer.Client;
using LiveServer.Speech;

namespace LiveServer.Tests.Speech;

/// <summary>Many sessions on one set of engines.</summary>
public class SharingTests
{
    [Fact]
    public async Task Streams_that_are_scored_together_get_the_scores_that_each_gets_alone()
    {
        var speech = await Sound.SpeechAsync("What is twelve times seven?");
        var sounds = Enumerable.Range(0, 12).Select(index => (float[])[.. Sound.Hiss(index * 0.1, 0.01), .. speech]).ToList();
        var alone = sounds.ConvertAll(Score);

        // Threads of their own, so that they overlap however busy the pool is.
        var together = await Task.WhenAll(sounds.Select(sound =>
            Task.Factory.StartNew(() => Score(sound), default, TaskCreationOptions.LongRunning, TaskScheduler.Default))).Soon();

        Assert.All(alone.Zip(together), both => Assert.Equal(both.First, both.Second, (a, b) => Math.Abs(a - b) < 0.001));

        static float[] Score(float[] sound)
        {
            using var stream = Ears.Silero.OpenStream();
            return [.. sound.Chunk(512).SkipLast(1).Select(frame => stream.ScoreAsync(frame, default).AsTask().GetAwaiter().GetResult())];
        }
    }

    [Fact]
    public async Task A_session_over_the_limit_is_refused_while_the_others_speak_and_type()
    {
        using var server = Tool.Serve(environment: new Dictionary<string, string> { ["LIVESERVER_MAX_LISTENERS"] = "1" });
        var address = await server.ListeningAsync();
        var question = AudioFormat.Listening.Encode([.. await Sound.SpeechAsync("Who are you?"), .. Sound.Silence(1)]);
        await using var typist = await LiveClient.ConnectAsync(address);
        await using var first = await LiveClient.ConnectAsync(address);
        await using var second = await LiveClient.ConnectAsync(address);

        Assert.NotNull((await AskAsync(first, question)).FunctionCall);
        Assert.Equal((ErrorCodes.SpeechUnavailable, true), (await AskAsync(second, question)).Error is { } e ? (e.Code, e.Fatal) : default);
        Assert.NotNull((await AskAsync(typist, "who are you")).FunctionCall);
        Assert.NotNull((await AskAsync(first, question)).FunctionCall);

        static async Task<ProcessorPart> AskAsync(LiveClient client, ProcessorPart question)
        {
            await client.SendAsync(question);
            return (await client.UntilAsync(part => part.FunctionCall is not null || part.Error is not null))[^1];
        }
    }

    [Fact]
    public async Task A_stream_that_ends_frees_its_place()
    {
        using var model = new SileroVoiceActivity { MaxStreams = 1 };
        using var second = model.OpenStream();
        using (var first = model.OpenStream())
        {
            await first.ScoreAsync(new float[512], default);
            await Assert.ThrowsAsync<ProcessorException>(async () => await second.ScoreAsync(new float[512], default));
        }

        Assert.InRange(await second.ScoreAsync(new float[512], default), 0, 0.1);
    }

    [Fact]
    public async Task Recognition_and_synthesis_are_measured()
    {
        var stages = new AsyncLocal<List<object?>> { Value = [] };
        using var meter = new MeterListener { InstrumentPublished = (made, listener) => listener.EnableMeasurementEvents(made) };
        meter.SetMeasurementEventCallback<double>((_, _, tags, _) => stages.Value?.Add(tags is [{ Key: "stage" } tag] ? tag.Value : null));
        meter.Start();
        var speech = new TextToSpeech(new FliteSynthesizer()).RunAsync(Streams.Of(ProcessorPart.FromText("Stop.", Roles.Model)));
        var sound = Sound.Microphone(Sound.Decode(await speech.AllAsync()));

        await (new VoiceActivity(Ears.Silero) + new SpeechToText(Ears.Commands)).RunAsync(Streams.Of(sound)).AllAsync();

        Assert.Equal(["synthesis", "recognition"], stages.Value.OfType<string>());
    }
}
