using Google.Apis.Auth.OAuth2;
using LiveServer.Providers;
using LiveServer.Tests.Providers.StandIns;

namespace LiveServer.Tests.Providers;

public class LiveModelTests : LiveTest
{
    [Theory]
    [MemberData(nameof(LiveStandIn.Providers), MemberType = typeof(LiveStandIn))]
    public async Task A_spoken_turn_gives_the_same_parts_with_either_provider(string provider)
    {
        var peer = await StartAsync(provider);

        await peer.HearAsync("hello there");
        await peer.ReplyAsync("Hi.", seconds: 0.5);

        var parts = await TurnAsync();
        Assert.Equal(["hello there"], parts.Heard());
        Assert.Equal(("Hi.", Substreams.OutputTranscription), (parts.Spoken(), parts.Single(part => part.IsSpoken).Substream));
        Assert.Equal(24_000, parts.AudioBytes().Length);
        Assert.All(parts.Where(part => part.IsAudio), part => Assert.Equal(AudioFormat.Speaking.MediaType, part.MediaType));
        Assert.Equal(
            ["generation_complete", "usage", "turn_complete"], parts.Where(part => part.IsState).SelectMany(part => part.Metadata.Keys));
        Assert.Equal(15, parts[^2].Metadata.GetObject("usage")!.GetNumber("total_tokens"));
    }

    [Theory]
    [InlineData("gemini", 8_000, 16_000)]
    [InlineData("gemini", 24_000, 16_000)]
    [InlineData("gemini", 44_100, 16_000)]
    [InlineData("gemini", 48_000, 16_000)]
    [InlineData("openai", 16_000, 24_000)]
    [InlineData("openai", 48_000, 24_000)]
    public async Task Audio_arrives_at_the_providers_rate_with_its_length_and_pitch(string provider, int rate, int upstreamRate)
    {
        var peer = await StartAsync(provider);

        Call.Send(Sound.Microphone(Sound.Tone(440, 16_000, 1), new(rate, channels: 2)));
        Call.Send(StateParts.AudioStreamEnd);
        Call.Type("done");
        await peer.AskedAsync();

        var audio = ProcessorPart.FromOwnedBytes(peer.Audio.SelectMany(bytes => bytes).ToArray(), new AudioFormat(upstreamRate).MediaType);
        var error = Sound.Decode([audio]).Zip(Sound.Tone(440, 16_000, 1), (a, b) => a - b).Take(400..15_600);
        Assert.InRange(Sound.Decibels(error), -200, -60);

        // OpenAI is told of a mic-off by a second of silence.
        Assert.Equal(upstreamRate * (provider == "gemini" ? 2 : 4), audio.Data.Length);
        Assert.Equal(provider == "gemini", peer.Messages.Any(message => message["realtimeInput"]?["audioStreamEnd"] is not null));
    }

    [Theory]
    [MemberData(nameof(LiveStandIn.Providers), MemberType = typeof(LiveStandIn))]
    public async Task Video_is_thinned_to_the_newest_frame_each_second(string provider)
    {
        var peer = await StartAsync(provider);
        Call.Send(Frame(0));
        await Deadline.UntilAsync(() => peer.Frames.Count == 1);

        for (var second = 0; second < 5; second++)
        {
            Call.Send(Enumerable.Range((second * 30) + 1, 30).Select(Frame));
            Call.Send(AudioFormat.Speaking.Encode(new float[2400]));
            await Deadline.UntilAsync(() => peer.Audio.Count == second + 1);
            await Clock.PassAsync(TimeSpan.FromSeconds(1));
            await Deadline.UntilAsync(() => peer.Frames.Count == second + 2);
        }

        Assert.Equal([0, 30, 60, 90, 120, 150], peer.Frames.Select(frame => (int)frame[0]));

        static ProcessorPart Frame(int number) =>
            ProcessorPart.FromBytes([(byte)number], "image/jpeg") with { Substream = Substreams.Realtime };
    }

    [Theory]
    [MemberData(nameof(LiveStandIn.Providers), MemberType = typeof(LiveStandIn))]
    public async Task An_image_and_a_text_file_go_with_the_turn_that_follows(string provider)
    {
        var peer = await StartAsync(provider);

        Call.Send(ProcessorPart.FromOwnedBytes(new byte[200_000], "image/png"), ProcessorPart.FromBytes("a,b"u8, "text/csv"));
        Call.Type("what are these");

        await peer.AskedAsync();
        Assert.Equal(["user: image/png", "user: a,b\n\n", "user: what are these"], peer.Context);
    }

    [Theory]
    [InlineData("gemini", true)]
    [InlineData("gemini", false)]
    [InlineData("openai", true)]
    [InlineData("openai", false)]
    public async Task After_a_barge_in_nothing_of_the_reply_follows_and_only_what_was_heard_is_remembered(string provider, bool spoken)
    {
        var peer = await StartAsync(provider);
        Call.Type("count");
        await peer.AskedAsync();
        await peer.SayAsync("one two three four five six seven eight nine ten", seconds: 10);
        await SettleAsync(peer);
        Clock.Advance(TimeSpan.FromSeconds(4.5));

        await (spoken ? peer.HearAsync("stop") : Task.Run(() => Call.Type("stop")));
        await Call.UntilAsync(part => part.IsInterruption);
        await (spoken ? Task.CompletedTask : peer.AskedAsync());
        await peer.ReplyAsync("Stopped.");

        var after = await Call.ReplyAsync();
        Assert.Equal(("Stopped.", 4800), (after.Spoken(), after.AudioBytes().Length));
        Assert.DoesNotContain(after, part => part.IsInterruption);
        if (peer is OpenAIPeer openAI)
        {
            await Deadline.UntilAsync(() => !openAI.TruncatedAtMs.IsEmpty);
            Assert.Equal([4500], openAI.TruncatedAtMs);
        }

        await TurnAsync();
        peer.Drop();
        var next = await ReconnectedAsync();
        await ExchangeAsync(next, "next");
        Assert.Equal(["user: count", "model: one two three four five", "user: stop", "model: Stopped."], next.Context.Take(4));
    }

    [Fact]
    public async Task A_truncation_that_waits_behind_an_upload_leaves_the_next_reply_alone()
    {
        using var reading = new ManualResetEventSlim();
        var uploading = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        StandIn.OnAudio = _ => Assert.True(uploading.TrySetResult() | reading.Wait(Deadline.Limit));
        var peer = (OpenAIPeer)await StartAsync("openai");
        await peer.SayAsync("A long reply.", seconds: 3);
        await SettleAsync(peer);
        Clock.Advance(TimeSpan.FromSeconds(2));

        // The stand-in stops reading at the audio, and the image is more than the sockets hold, so the sender is stuck.
        Call.Send(AudioFormat.Speaking.Encode(new float[2400]));
        await uploading.Task.Soon();
        Call.Send(ProcessorPart.FromOwnedBytes(new byte[10_000_000], "image/png"));
        await Clock.WaitForTimerAsync(delay => delay == new ReconnectOptions().NetworkTimeout);
        await peer.HearAsync("stop");
        await peer.ReplyAsync("Stopped.");
        await Call.ReplyAsync();
        reading.Set();

        await Deadline.UntilAsync(() => !peer.TruncatedAtMs.IsEmpty);
        Assert.Equal([2000], peer.TruncatedAtMs);
    }

    [Fact]
    public async Task A_client_that_reports_its_position_is_believed()
    {
        var peer = (OpenAIPeer)await StartAsync("openai");
        await peer.ReplyAsync("A long reply.", seconds: 3);
        await TurnAsync();
        Clock.Advance(TimeSpan.FromSeconds(2));

        Call.Send(StateParts.Create(Metadata.Of("playback", Metadata.Of("position_ms", 1200))));
        Call.Type("stop");

        await peer.AskedAsync();
        Assert.Equal([1200], peer.TruncatedAtMs);
    }

    [Fact]
    public async Task Speech_after_all_audio_has_played_truncates_nothing_past_the_end()
    {
        var peer = (OpenAIPeer)await StartAsync("openai");
        await peer.SayAsync("Short.", seconds: 0.3333);
        await SettleAsync(peer);
        Clock.Advance(TimeSpan.FromSeconds(5));

        await peer.HearAsync("more");
        await TurnAsync();

        Assert.Equal("Re next.", (await ExchangeAsync(peer, "next")).Spoken());
        Assert.All(peer.TruncatedAtMs, end => Assert.InRange(end, 0, 333));
    }

    [Theory]
    [InlineData("gemini", "realtimeInput", "activityEnd")]
    [InlineData("openai", "type", "input_audio_buffer.commit")]
    public async Task Without_automatic_detection_a_mic_off_ends_the_turn(string provider, string key, string expected)
    {
        var peer = await StartAsync(provider, options => options with { Activity = new() { Automatic = false } });

        Call.Send([.. Sound.Microphone(Sound.Silence(0.2)), StateParts.AudioStreamEnd]);

        await Deadline.UntilAsync(() =>
            peer.Messages.Any(message => message[key]?.ToJsonString().Contains(expected, StringComparison.Ordinal) == true));
        Assert.NotEmpty(peer.Audio);
    }

    [Theory]
    [InlineData(
        "gemini", "voiceName\":\"Ash\"", "languageCode\":\"de-DE\"", "silenceDurationMs\":700", "slidingWindow", "sessionResumption")]
    [InlineData("openai", "voice\":\"Ash\"", "language\":\"de\"", "silence_duration_ms\":700", "server_vad", "audio/pcm")]
    public async Task The_options_reach_the_provider_and_a_greeting_speaks_first(string provider, params string[] expected)
    {
        var peer = await StartAsync(provider, options => options with
        {
            Voice = "Ash",
            Language = "de-DE",
            Instructions = "Be brief.",
            Greeting = "Guten Tag.",
            Activity = new() { Silence = TimeSpan.FromMilliseconds(700) },
        });

        Assert.All(expected.Append("Be brief."), text => Assert.Contains(text, peer.Setup.ToJsonString()));
        Assert.EndsWith("Guten Tag.", await peer.AskedAsync());
    }

    [Fact]
    public async Task Gemini_runs_on_Vertex_with_search_and_the_SDKs_own_settings()
    {
        var vertex = new VertexAccess("my-project", "us-central1") { Credential = GoogleCredential.FromAccessToken(LiveStandIn.Key) };
        var peer = await StartAsync("gemini", options => (GeminiLiveOptions)options with
        {
            Access = new() { BaseUrl = StandIn.Access.BaseUrl, Vertex = vertex },
            Model = "gemini-3.8-live-extended-thinking",
            Search = true,
            Configure = config => config.Temperature = 0.25,
        });

        await peer.SendAsync(
            new
            {
                serverContent = new
                {
                    groundingMetadata =
                new { groundingChunks = new[] { new { web = new { uri = "https://example.com/a", title = "A" } } } }
                }
            });

        Assert.StartsWith("projects/my-project/locations/us-central1/", (string?)peer.Setup["model"]);
        Assert.Equal(
            (0.25, true), ((double)peer.Setup["generationConfig"]!["temperature"]!, peer.Setup["tools"]![0]!["googleSearch"] is not null));
        Assert.Equal("""{"sources":[{"title":"A","url":"https://example.com/a"}]}""", (await Call.NextAsync())!.Metadata.ToString());
    }

    [Theory]
    [MemberData(nameof(LiveStandIn.Providers), MemberType = typeof(LiveStandIn))]
    public async Task When_the_input_ends_the_run_ends_after_the_answer(string provider)
    {
        var peer = await StartAsync(provider);
        Call.Type("hello");
        Call.EndInput();

        await peer.AskedAsync();
        await peer.ReplyAsync("Bye.");

        Assert.Equal("Bye.", (await Call.ReplyAsync()).Spoken());
        await Clock.RunAsync(Call.EndAsync(), under: TimeSpan.FromMilliseconds(300));
        await peer.Ended.Soon();
    }
}
