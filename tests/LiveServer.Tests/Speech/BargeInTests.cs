using LiveServer.Agents;
using LiveServer.Agents.Assistant;
using LiveServer.Agents.Voice;
using LiveServer.Speech;

namespace LiveServer.Tests.Speech;

/// <summary>The assistant counts aloud over a socket, to a client with a microphone and a loudspeaker.</summary>
public class BargeInTests
{
    private const int Frame = 320;
    private const float TwentyDecibelsDown = 0.1f;
    private const string Count = "One. Two. Three. Four. Five. Six. Seven. Eight.";

    [Fact]
    public async Task Its_own_echo_does_not_hold_up_a_reply()
    {
        var call = await ListenToCountAsync(person: [], TwentyDecibelsDown);

        Assert.Equal((Count, 0, false), (call.Parts.Spoken(), call.Gaps, call.IsInterrupted));
    }

    [Fact]
    public async Task Without_suppression_the_same_echo_does() =>
        Assert.True(
            await ListenToCountAsync(person: [], TwentyDecibelsDown, suppressEcho: false) is { Gaps: > 0 } or { IsInterrupted: true });

    [Theory]
    [InlineData(TwentyDecibelsDown, 2, 1)]
    [InlineData(TwentyDecibelsDown, 0.3, 1)]
    [InlineData(0, 1, 0.1)]
    public async Task A_person_interrupts_and_is_understood(float echo, double atSecond, float loudness)
    {
        var question = (await Sound.SpeechAsync("What is twelve times seven?")).Select(sample => sample * loudness);

        var call = await ListenToCountAsync([.. Sound.Silence(atSecond), .. question], echo);

        Assert.Equal(["what is twelve times seven"], call.Parts.Heard());
        Assert.Equal("12 times 7 is 84.", call.Parts.SkipWhile(part => !part.IsInterruption).Spoken());
    }

    [Fact]
    public async Task A_soft_voice_interrupts_from_a_microphone_that_was_off_until_then()
    {
        var question = (await Sound.SpeechAsync("What is twelve times seven?")).Select(sample => sample / 10);

        var call = await ListenToCountAsync([.. Sound.Silence(2), .. question], echo: 0, microphoneOnAt: 2);

        Assert.Equal("12 times 7 is 84.", call.Parts.SkipWhile(part => !part.IsInterruption).Spoken());
    }

    [Theory]
    [InlineData("Mum.")]
    [InlineData("Huh.")]
    [InlineData("Yeah.")]
    public async Task A_murmur_pauses_the_reply_which_goes_on_without_repeating(string murmur)
    {
        var call = await ListenToCountAsync([.. Sound.Silence(1.5), .. await Sound.SpeechAsync(murmur)], echo: 0);

        Assert.Equal((Count, 1, false), (call.Parts.Spoken(), call.Gaps, call.IsInterrupted));
        Assert.Empty(call.Parts.Heard());
    }

    [Fact]
    public async Task One_short_word_of_command_ends_the_reply()
    {
        var call = await ListenToCountAsync([.. Sound.Silence(1.5), .. await Sound.SpeechAsync("Stop.")], echo: 0);

        Assert.Equal("Okay.", call.Parts.SkipWhile(part => !part.IsInterruption).Spoken());
    }

    [Fact]
    public async Task A_cough_does_not_end_the_reply()
    {
        // A burst of breath over a voiced grunt, dying away in 300 ms.
        var grunt = (await Sound.SpeechAsync("Uh.", "rms")).Concat(Sound.Silence(0.3));
        var cough = Sound.Hiss(0.3, 0.3).Zip(grunt).Select((both, at) => (both.First * MathF.Exp(-at / 1200f)) + both.Second);

        var call = await ListenToCountAsync([.. Sound.Silence(1.5), .. cough], echo: 0);

        Assert.Equal((Count, false), (call.Parts.Spoken(), call.IsInterrupted));
        Assert.Empty(call.Parts.Heard());
    }

    /// <summary>Steps the agent's clock by one frame of the microphone at a time, until a reply is complete.</summary>
    /// <remarks>An agent that hears itself may never complete one, so without suppression the first gap ends the call.</remarks>
    private static async Task<Recording> ListenToCountAsync(
        float[] person,
        float echo,
        bool suppressEcho = true,
        double microphoneOnAt = 0)
    {
        var clock = new TestClock();
        await using var server = await TestServer.StartAsync(_ => new OfflineAssistant(new VoiceAgentOptions
        {
            Listener = new VoiceActivity(Ears.Silero, new() { TimeProvider = clock })
                + new SpeechToText(Ears.Commands, OfflineAssistant.Turns),
            Synthesizer = new FliteSynthesizer(),
            SuppressEcho = suppressEcho,
            Conversation = new() { TimeProvider = clock },

            // An error keeps its place through every stage, so this one shows that all before it has been dealt with.
            Before = PartProcessor.Map(_ => StateParts.Error("tick", "tick"), match: part => part.Text == "tick"),
        }));
        await using var client = await server.ConnectAsync();
        await client.SendAsync("count to eight");
        var parts = await client.UntilAsync(part => part.IsAudio);
        var (room, decoder) = (Sound.Hiss(30, amplitude: 0.0003), new AudioDecoder(16_000));
        Add(person, at: 0, gain: 1);
        var (playedTo, taken, gaps) = (0, 0, 0);
        for (var now = 0; !parts.Exists(part => part.IsGenerationComplete) && (suppressEcho || gaps == 0); now += Frame)
        {
            foreach (var audio in parts.Skip(taken).Where(part => part.IsAudio))
            {
                var sound = decoder.Decode(audio).ToArray();
                gaps += now > playedTo ? 1 : 0;
                playedTo = Math.Max(playedTo, now) + sound.Length;
                Add(sound, playedTo - sound.Length + (150 * 16), echo);
            }

            taken = parts.Count;
            clock.Advance(TimeSpan.FromMilliseconds(20));
            if (now >= microphoneOnAt * 16_000)
            {
                await client.SendAsync(AudioFormat.Listening.Encode(room.AsSpan(now, Frame)));
            }

            await client.SendAsync("tick");
            parts.AddRange(await client.UntilAsync(part => part.Error is not null));
        }

        return new(parts, gaps);

        void Add(float[] sound, int at, float gain)
        {
            for (var i = 0; i < sound.Length; i++)
            {
                room[at + i] += sound[i] * gain;
            }
        }
    }

    /// <summary>What the client received, and how often its loudspeaker ran dry.</summary>
    private sealed record Recording(List<ProcessorPart> Parts, int Gaps)
    {
        public bool IsInterrupted => Parts.Exists(part => part.IsInterruption);
    }
}
