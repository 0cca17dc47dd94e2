namespace LiveServer.Benchmarks;

/// <summary>Speech with a quiet room before and after it, and the times at which it starts and ends.</summary>
internal sealed record Utterance(float[] Samples, double StartMilliseconds, double EndMilliseconds)
{
    private const int FrameSamples = 160;

    /// <summary>
    /// Speech ends with the last 10 ms that is within 30 dB of the loudest. It starts with the first within 20 dB, since the room
    /// in a real recording comes within 30.
    /// </summary>
    public static Utterance Of(float[] speech, double secondsBefore = 0.5, double secondsAfter = 2.5)
    {
        float[] sound = [.. Sound.Silence(secondsBefore), .. speech, .. Sound.Silence(secondsAfter)];
        var levels = sound.Chunk(FrameSamples).Select(Sound.Decibels).ToList();
        var loudest = levels.Max();
        var room = Sound.Hiss((sound.Length / 16_000.0) + 1, amplitude: 0.001);
        return new(
            [.. sound.Zip(room, (a, b) => a + b)],
            levels.FindIndex(level => level > loudest - 20) * 10,
            (levels.FindLastIndex(level => level > loudest - 30) + 1) * 10);
    }
}
