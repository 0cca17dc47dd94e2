using System.Text.Json;

namespace LiveServer.Benchmarks;

/// <summary>The recordings and labels of Picovoice's speech-to-intent benchmark.</summary>
internal sealed class CoffeeOrders(string folder)
{
    private IReadOnlyList<(string Clip, Metadata Slots)> All { get; } =
    [
        .. JsonElement.Parse(File.ReadAllText(Path.Join(folder, "labels.json"))).EnumerateObject()
            .Select(label => (
                Path.Join(folder, "clips", label.Name),
                Metadata.FromJson(label.Value.TryGetProperty("slots", out var slots) ? slots : label.Value))),
    ];

    /// <summary>The odd half. Only the even half may be used for tuning.</summary>
    public List<(string Clip, Metadata Slots)> HeldOut => [.. All.Where((_, index) => index % 2 == 1)];

    /// <summary>Adds a stretch of kitchen noise, scaled by the ratio of the loudest frames of 2048 samples, as Picovoice does.</summary>
    public async Task<float[]> WithNoiseAsync(float[] speech, double decibels, int seed)
    {
        var kitchen = await Sound.ReadAsync(Path.Join(folder, "kitchen-noise.wav"));
        var noise = kitchen.AsSpan(new Random(seed).Next(kitchen.Length - speech.Length), speech.Length).ToArray();
        var gain = (float)Math.Pow(10, (Loudest(speech) - Loudest(noise) - decibels) / 20);
        var mixed = speech.Zip(noise, (voice, clatter) => voice + (gain * clatter)).ToArray();
        var peak = Math.Max(1, mixed.Max(Math.Abs));
        return [.. mixed.Select(sample => sample / peak)];

        static double Loudest(float[] sound) => sound.Chunk(2048).Where(frame => frame.Length == 2048).Max(Sound.Decibels);
    }
}
