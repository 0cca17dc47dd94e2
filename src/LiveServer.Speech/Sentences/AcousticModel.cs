using System.Collections.Concurrent;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LiveServer.Speech.PocketSphinx;

namespace LiveServer.Speech.Sentences;

/// <summary>
/// PocketSphinx's English acoustic model, which says how well ten milliseconds of sound fit each senone. Each phone has Gaussians
/// for the cepstrum, its slope and its curve, and each of the phone's senones is a mixture of them. It is immutable.
/// </summary>
internal sealed class AcousticModel
{
    public const int Features = 3;

    // No phone fits a feature worse than this far under the best, so that one clatter cannot rule a word out.
    private const float WorstFit = 10;

    private static readonly ConcurrentDictionary<string, AcousticModel> Loaded = new();

    private readonly Codebook[,] _codebooks;
    private readonly Range[] _ranges;
    private readonly int[] _places;

    private AcousticModel(string folder)
    {
        Phones = new(folder);
        int[] shape = [Phones.Count, Features, Codebook.Gaussians, Cepstrum.Length, Cepstrum.Length, Cepstrum.Length];
        var means = MemoryMarshal.Cast<float, Cepstrum>(new ModelFile(folder, "means").Table(shape));
        var variances = MemoryMarshal.Cast<float, Cepstrum>(new ModelFile(folder, "variances").Table(shape));
        var senones = Phones.PhoneOfSenone.Length;
        var file = new ModelFile(folder, "sendump");
        while (file.Int() is not 0 and var headerLine)
        {
            file.Read<byte>(headerLine);
        }

        file.Expect(Codebook.Gaussians, senones);
        var shares = file.Read<byte>(Features * Codebook.Gaussians * senones);
        (_codebooks, _ranges, _places) = (new Codebook[Features, Phones.Count], new Range[Phones.Count], new int[senones]);
        foreach (var phone in Enumerable.Range(0, senones).GroupBy(senone => Phones.PhoneOfSenone[senone]))
        {
            int[] own = [.. phone, .. Enumerable.Repeat(phone.First(), -phone.Count() & (Codebook.Lanes - 1))];
            for (var i = 0; i < own.Length; i++)
            {
                _places[own[i]] = Width + i;
            }

            (_ranges[phone.Key], Width) = (Width..(Width + own.Length), Width + own.Length);
            for (var feature = 0; feature < Features; feature++)
            {
                var (first, size) = (((phone.Key * Features) + feature) * Codebook.Gaussians, shares.Length / Features);
                _codebooks[feature, phone.Key] = new(means[first..], variances[first..], shares.Slice(feature * size, size), own);
            }
        }
    }

    public PhoneSet Phones { get; }

    /// <summary>How many scores a frame gets.</summary>
    public int Width { get; }

    /// <summary>The model in a folder, which is loaded once and shared by every agent.</summary>
    public static AcousticModel In(string folder) => Loaded.GetOrAdd(folder, path => new(path));

    /// <summary>The same phone, with its senones given as places among a frame's scores.</summary>
    public PhoneModel Place(PhoneModel model) => new(model.Phone, _places[model.First], _places[model.Second], _places[model.Third]);

    /// <summary>Writes each senone's log likelihood for each frame, less an amount that is the same throughout the frame.</summary>
    /// <remarks>The model is larger than a core's cache, so a few frames together cost little more than one.</remarks>
    public void Score(ReadOnlySpan<Cepstrum> features, Span<float> scores)
    {
        Span<float> bests = stackalloc float[features.Length * Phones.Count];
        scores.Fill(1);
        for (var phone = 0; phone < Phones.Count; phone++)
        {
            for (var i = 0; i < features.Length; i++)
            {
                bests[(i * Phones.Count) + phone] =
                    _codebooks[i % Features, phone].Mix(features[i], scores[(i / Features * Width)..][_ranges[phone]]);
            }
        }

        for (var frame = 0; frame < features.Length / Features; frame++)
        {
            ToLogarithms(scores[(frame * Width)..], bests[(frame * Features * Phones.Count)..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ToLogarithms(Span<float> scores, ReadOnlySpan<float> bests)
    {
        Span<float> offsets = stackalloc float[Phones.Count];
        for (var feature = 0; feature < Features; feature++)
        {
            var fits = bests.Slice(feature * Phones.Count, Phones.Count);
            var best = TensorPrimitives.Max(fits);
            for (var phone = 0; phone < fits.Length; phone++)
            {
                offsets[phone] += Math.Max(fits[phone] - best, -WorstFit);
            }
        }

        for (var phone = 0; phone < offsets.Length; phone++)
        {
            foreach (ref var score in MemoryMarshal.Cast<float, Vector256<float>>(scores[_ranges[phone]]))
            {
                score = Vector256.Log(score) + Vector256.Create(offsets[phone]);
            }
        }
    }
}
