using LiveServer.Speech;

namespace LiveServer.Tests.Support;

/// <summary>Makes and measures audio.</summary>
internal static class Sound
{
    /// <summary>Recordings of people, from Debian's pocketsphinx-testdata.</summary>
    public const string Recordings = "/usr/share/pocketsphinx/test/data";

    public static float[] Tone(double hertz, int rate, double seconds, double amplitude = 0.5) =>
        [.. Enumerable.Range(0, (int)(rate * seconds)).Select(i => (float)(amplitude * Math.Sin(2 * Math.PI * hertz * i / rate)))];

    public static float[] Silence(double seconds) => new float[(int)(16_000 * seconds)];

    public static float[] Hiss(double seconds, double amplitude, int seed = 1)
    {
        var random = new Random(seed);
        return [.. Silence(seconds).Select(_ => (float)(amplitude * ((2 * random.NextDouble()) - 1)))];
    }

    /// <summary>Synthetic speech at 16 kHz.</summary>
    public static async Task<float[]> SpeechAsync(string text, string voice = "slt") =>
        Decode(await new FliteSynthesizer(voice).SynthesizeAsync(text, default).AllAsync());

    public static async Task<float[]> ReadAsync(string wavFile, int rate = 16_000)
    {
        await using var file = File.OpenRead(wavFile);
        return Decode(await WavFile.ReadAsync(file, new(rate)).AllAsync(), rate);
    }

    public static async Task<string> WriteAsync(string wavFile, float[] samples)
    {
        await WavFile.WriteAsync(File.Create(wavFile), Streams.Of(AudioFormat.Listening.Encode(samples)), 16_000);
        return wavFile;
    }

    public static float[] Decode(IEnumerable<ProcessorPart> parts, int rate = 16_000)
    {
        var decoder = new AudioDecoder(rate);
        List<float> samples = [];
        foreach (var part in parts.Where(part => part.IsAudio))
        {
            samples.AddRange(decoder.Decode(part));
        }

        return [.. samples, .. decoder.Flush()];
    }

    /// <summary>16 kHz samples as a microphone in this format would send them, 20 ms at a time.</summary>
    public static IEnumerable<ProcessorPart> Microphone(float[] samples, AudioFormat? format = null)
    {
        format ??= AudioFormat.Listening;
        var converted = format.SampleRate == 16_000 ? samples : Decode([AudioFormat.Listening.Encode(samples)], format.SampleRate);
        return converted.Chunk(format.SampleRate / 50)
            .Select(chunk => format.Encode(chunk) with { Role = Roles.User, Substream = Substreams.Realtime });
    }

    public static double Decibels(IEnumerable<float> samples) => 10 * Math.Log10(samples.Average(sample => (double)sample * sample));
}
