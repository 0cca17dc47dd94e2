using LiveServer.Cli.Traces;

namespace LiveServer.Cli.Evaluation;

/// <summary>Sound at 16 kHz that loops behind the speech, this many decibels under it.</summary>
internal sealed record Noise(float[] Samples, double Decibels)
{
    private const int FrameSamples = 2048;

    /// <summary>White noise, the same on every run. No microphone gives digital silence, and recognisers rely on that.</summary>
    public static Noise QuietRoom { get; } = new(Hiss(), 50);

    /// <summary>The level is the ratio of the loudest frames of 2048 samples, as in Picovoice's benchmarks.</summary>
    public float GainUnder(float[] speech) => (float)(Math.Sqrt(Loudest(speech) / Loudest(Samples)) * Math.Pow(10, -Decibels / 20));

    private static double Loudest(float[] sound) => sound.Chunk(FrameSamples).Max(frame => SpeechBounds.PowerOf(frame) * frame.Length);

    private static float[] Hiss()
    {
        var random = new Random(1);
        return [.. Enumerable.Range(0, 160_000).Select(_ => (2 * random.NextSingle()) - 1)];
    }
}

/// <summary>What the user says, at 16 kHz, and the room that they say it in.</summary>
internal sealed class Speech(float[] samples, Noise noise)
{
    private readonly float _gain = noise.GainUnder(samples);

    public int Length => samples.Length;

    /// <summary>Where the voice starts and ends, found before any noise is added.</summary>
    public (int Start, int End) Bounds { get; } = SpeechBounds.Of(samples) ?? (0, samples.Length);

    /// <summary>The sound at a sample counted from the start of the recording. Before and after it there is only the room.</summary>
    public float this[long index] => Math.Clamp(
        (index >= 0 && index < samples.Length ? samples[index] : 0)
            + (_gain * noise.Samples[((index % noise.Samples.Length) + noise.Samples.Length) % noise.Samples.Length]),
        -1,
        1);
}
