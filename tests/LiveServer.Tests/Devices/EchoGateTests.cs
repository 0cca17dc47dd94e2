using System.Buffers;
using LiveServer.Agents.Voice;
using LiveServer.Speech;

namespace LiveServer.Tests.Devices;

public class EchoGateTests(ITestOutputHelper log)
{
    private const int Frame = 320;

    private static readonly Lazy<Task<float[]>> Agent = new(() => Sound.SpeechAsync(
        "The weather today is mild, with a light wind from the west. Showers may pass in the afternoon. Tomorrow, expect sunshine. "
        + "Six is more than five, and seven is more than six.",
        "rms"));

    [Fact]
    public async Task An_echo_that_a_voice_detector_takes_for_speech_does_not_get_through()
    {
        var heard = Echo(await Agent.Value, decibels: -20, milliseconds: 150);

        Assert.NotEqual(0, await CountUtterancesAsync(heard));
        Assert.Equal(0, await CountUtterancesAsync(Gate(heard, await Agent.Value)));
    }

    [Theory]
    [InlineData(-40, 150)]
    [InlineData(-20, 20)]
    [InlineData(-20, 450)]
    [InlineData(-10, 150)]
    [InlineData(0, 150)]
    [InlineData(6, 300)]
    public async Task Nothing_louder_than_the_room_passes_from_the_first_word_on(int decibels, int milliseconds)
    {
        var agent = await Agent.Value;

        var passed = Gate(Echo(agent, decibels, milliseconds), agent);

        Assert.InRange(passed.Chunk(Frame).Max(frame => EchoGate.LevelOf(frame)), 0, 0.003);
    }

    // Only the case of the field report is required. The others print the figures that the manual quotes.
    [Fact]
    public async Task People_as_loud_as_the_agent_get_through_an_echo_20_dB_down()
    {
        var agent = await Agent.Value;
        var files = Directory.GetFiles(Sound.Recordings, "*.wav", SearchOption.AllDirectories)
            .Where(file => file.Contains("cards/") || file.Contains("librivox/"));
        var people = await Task.WhenAll(files.Select(file => Sound.ReadAsync(file)));
        foreach (var decibels in new[] { -30, -20, -10, 0 })
        {
            var echo = Echo(agent, decibels, milliseconds: 150);
            var kept = people.SelectMany(_ => new[] { 2, 4, 6 }, (person, second) => ShareKept(person, second, agent, echo)).Order()
                .ToList();
            log.WriteLine($"Echo at {decibels} dB: {kept.Count(share => share > 0.5)} of {kept.Count} get through.");
            Assert.True(decibels > -20 || kept[0] > 0.5, $"At {decibels} dB the shares kept are {string.Join(' ', kept)}");
        }
    }

    [Fact]
    public async Task With_a_silent_speaker_every_sample_passes_at_once()
    {
        var speech = (await Agent.Value)[..(100 * Frame)];

        Assert.Equal(speech, Gate(speech, played: []));
    }

    /// <summary>How much of the energy of a person's first second and a half passes, when they talk over the agent.</summary>
    private static double ShareKept(float[] person, int second, float[] agent, float[] echo)
    {
        var (start, heard) = (second * 16_000, echo.ToArray());
        var gain = (float)Math.Pow(10, (Sound.Decibels(agent) - Sound.Decibels(person)) / 20);
        var words = person.Take(24_000).Select(sample => sample * gain).ToArray();
        for (var i = 0; i < words.Length; i++)
        {
            heard[start + i] += words[i];
        }

        var passed = Gate(heard, agent);
        return words.Where((_, i) => passed[start + i] != 0).Sum(sample => sample * sample) / words.Sum(sample => sample * sample);
    }

    /// <summary>The sound as a room returns it: late, with reflections that die away over a quarter of a second, and over hiss.</summary>
    private static float[] Echo(float[] played, int decibels, int milliseconds)
    {
        var random = new Random(7);
        var reflections = Enumerable.Range(0, 24)
            .Select(_ => random.Next(80, 4000))
            .Select(delay => (delay, (random.NextDouble() - 0.5) * Math.Exp(-delay / 1000.0)));
        (int Delay, double Gain)[] paths = [(0, 1), .. reflections];
        var scale = Math.Pow(10, decibels / 20.0) / Math.Sqrt(paths.Sum(path => path.Gain * path.Gain));
        var heard = Sound.Hiss((played.Length / 16_000.0) + 2, amplitude: 0.001);
        foreach (var (delay, gain) in paths)
        {
            for (var i = 0; i < played.Length; i++)
            {
                heard[i + delay + (16 * milliseconds)] += (float)(played[i] * gain * scale);
            }
        }

        return heard;
    }

    private static float[] Gate(float[] heard, float[] played)
    {
        var (gate, output) = (new EchoGate(), new ArrayBufferWriter<float>());
        for (var i = 0; i + Frame <= heard.Length; i += Frame)
        {
            gate.Process(heard.AsSpan(i, Frame), i + Frame <= played.Length ? EchoGate.LevelOf(played.AsSpan(i, Frame)) : 0, output);
        }

        return output.WrittenSpan.ToArray();
    }

    private static async Task<int> CountUtterancesAsync(float[] samples)
    {
        using var model = new SileroVoiceActivity();
        return (await new VoiceActivity(model).RunAsync(Streams.Of(Sound.Microphone(samples))).AllAsync())
            .Count(part => part.IsSpeechStart);
    }
}
