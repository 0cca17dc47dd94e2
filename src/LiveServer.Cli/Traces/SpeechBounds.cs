using LiveServer.Audio;

namespace LiveServer.Cli.Traces;

/// <summary>Finds the speech in 16 kHz sound by its level. A voice detector trails the speech, which would flatter a latency.</summary>
internal static class SpeechBounds
{
    public const int FrameSamples = 160;

    /// <summary>From the first to the last 10 ms within 30 dB of the loudest, and 10 dB over the quietest tenth.</summary>
    public static (int Start, int End)? Of(IEnumerable<float> samples)
    {
        List<double> powers = [.. samples.Chunk(FrameSamples).Select(PowerOf)];
        if (powers.Count == 0 || powers.Max() is not (> 0 and var loudest))
        {
            return null;
        }

        var threshold = Math.Clamp(powers.Order().ElementAt(powers.Count / 10) * 10, loudest / 1000, loudest / 4);
        return (powers.FindIndex(power => power >= threshold) * FrameSamples,
            (powers.FindLastIndex(power => power >= threshold) + 1) * FrameSamples);
    }

    public static double PowerOf(float[] frame) => frame.Average(sample => (double)sample * sample);

    public static TimeSpan TimeOf(long samples) => AudioFormat.Listening.DurationOf(samples * sizeof(short));

    public static int SamplesIn(TimeSpan time) => (int)Math.Min(int.MaxValue, time.TotalSeconds * AudioFormat.Listening.SampleRate);
}
