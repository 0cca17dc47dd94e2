using LiveServer.Providers;
using LiveServer.Tests.Providers.StandIns;

namespace LiveServer.Tests.Providers;

public sealed class MediaModelTests : IAsyncLifetime
{
    private HttpStandIn _standIn = null!;

    public async ValueTask InitializeAsync() => _standIn = await HttpStandIn.StartAsync();

    public ValueTask DisposeAsync() => _standIn.DisposeAsync();

    [Fact]
    public async Task An_utterance_is_transcribed_whole()
    {
        using var stream = new OpenAITranscriber("m", _standIn.Access("openai")) { Language = "de-DE" }.OpenStream();

        await stream.AcceptAsync(Sound.Silence(1), default);
        await stream.AcceptAsync(Sound.Silence(0.5), default);

        Assert.Equal("What was said.", await stream.FinishAsync(default));
        Assert.Equal("""{"seconds":1.5,"language":"de"}""", Assert.Single(_standIn.Requests).ToJsonString());
    }

    [Fact]
    public async Task Speech_from_an_OpenAI_compatible_server_is_whole()
    {
        var audio = await new OpenAISpeech("m", _standIn.Access("openai")).SynthesizeAsync("Say \"hi\".", default).AllAsync();

        Assert.Equal(MediaRoutes.Speech, audio.AudioBytes());
        Assert.Equal("Say \"hi\".", (string?)Assert.Single(_standIn.Requests)["input"]);
    }

    [Fact]
    public async Task Gemini_speaks_a_dialogue_in_two_voices()
    {
        using var voice = new GeminiSpeech("m", _standIn.Access("gemini"))
        {
            Speakers = new Dictionary<string, string> { ["Host"] = "Kore", ["Guest"] = "Puck" },
        };

        var audio = await voice.SynthesizeAsync("Host: Hello.\nGuest: Hi.", default).AllAsync();

        Assert.Equal(8000, Sound.Decode(audio).Length);
        Assert.Equal(
            2,
            _standIn.Requests.Single()["generationConfig"]!["speechConfig"]!["multiSpeakerVoiceConfig"]!["speakerVoiceConfigs"]!.AsArray().Count);
    }

    [Theory]
    [InlineData("openai")]
    [InlineData("gemini")]
    public async Task A_prompt_becomes_an_image(string provider)
    {
        var output = await new ImageGeneration($"{provider}:m", _standIn.Access(provider)).RunAsync(Streams.Of("a red ", "kite"))
            .AllAsync();

        Assert.Equal(HttpStandIn.Picture, Assert.Single(output, part => part.IsImage).Data.ToArray());
        Assert.Contains("a red kite", Assert.Single(_standIn.Requests).ToJsonString());
    }

    [Fact]
    public async Task A_video_is_waited_for_and_downloaded()
    {
        var clock = new TestClock();
        var video = new GeminiVideo("veo", new() { Access = _standIn.Access("gemini"), TimeProvider = clock });

        var output = await clock.RunAsync(video.RunAsync(Streams.Of("clouds")).AllAsync(), under: TimeSpan.FromSeconds(10));

        Assert.Empty(output.Errors());
        Assert.Equal("film"u8, Assert.Single(output, part => part.MediaType.Essence == "video/mp4").Data.Span);
    }
}
