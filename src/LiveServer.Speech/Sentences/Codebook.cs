using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LiveServer.Speech.PocketSphinx;

namespace LiveServer.Speech.Sentences;

/// <summary>One phone's Gaussians for one feature, and the share that each has in each of the phone's senones.</summary>
internal sealed class Codebook
{
    public const int Gaussians = 128;
    public const int Lanes = 8;

    private const int Groups = Gaussians / Lanes;
    private const float SmallestVariance = 1e-4f;

    // The files hold shares as logarithms to the base 1.0001, divided by -1024.
    private static readonly float[] Shares = [.. Enumerable.Range(0, 256).Select(code => MathF.Pow(1.0001f, -1024 * code))];

    // Each vector holds the same number of eight Gaussians.
    private readonly Numbers[] _means = new Numbers[Groups];
    private readonly Numbers[] _sharpness = new Numbers[Groups];
    private readonly Vector256<float>[] _peaks = new Vector256<float>[Groups];
    private readonly float[] _shares;

    /// <param name="means">The mean of each Gaussian.</param>
    /// <param name="variances">Its variances.</param>
    /// <param name="shares">Its share in every senone of the model.</param>
    /// <param name="senones">The phone's senones, repeated as needed to fill whole vectors.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Codebook(ReadOnlySpan<Cepstrum> means, ReadOnlySpan<Cepstrum> variances, ReadOnlySpan<byte> shares, int[] senones)
    {
        _shares = new float[Gaussians * senones.Length];
        for (var gaussian = 0; gaussian < Gaussians; gaussian++)
        {
            var (group, lane) = Math.DivRem(gaussian, Lanes);
            for (var i = 0; i < Cepstrum.Length; i++)
            {
                var variance = Math.Max(variances[gaussian][i], SmallestVariance);
                _means[group][i] = _means[group][i].WithElement(lane, means[gaussian][i]);
                _sharpness[group][i] = _sharpness[group][i].WithElement(lane, -0.5f / variance);
                _peaks[group] = _peaks[group].WithElement(lane, _peaks[group][lane] - (MathF.Log(variance) / 2));
            }

            for (var i = 0; i < senones.Length; i++)
            {
                _shares[(gaussian * senones.Length) + i] = Shares[shares[(gaussian * shares.Length / Gaussians) + senones[i]]];
            }
        }
    }

    /// <summary>Multiplies each senone's likelihood by its mixture, relative to the best Gaussian, whose log density it returns.</summary>
    /// <remarks>Only the best Gaussian of each lane is mixed. That needs no sorting, and the rest add little.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float Mix(in Cepstrum feature, Span<float> likelihoods)
    {
        var (fits, chosen) = (Vector256.Create(float.MinValue), Vector256<int>.Zero);
        for (var group = 0; group < Groups; group++)
        {
            var fit = Fit(feature, _means[group], _sharpness[group], _peaks[group]);
            chosen = Vector256.ConditionalSelect(Vector256.GreaterThan(fit, fits).AsInt32(), Vector256.Create(group * Lanes), chosen);
            fits = Vector256.MaxNative(fits, fit);
        }

        var halves = Vector128.MaxNative(fits.GetLower(), fits.GetUpper());
        var best = float.MaxNative(float.MaxNative(halves[0], halves[1]), float.MaxNative(halves[2], halves[3]));
        var densities = Vector256.Exp(Vector256.MaxNative(fits - Vector256.Create(best), Vector256.Create(-20f)));
        var columns = MemoryMarshal.Cast<float, Vector256<float>>(likelihoods);
        var shares = MemoryMarshal.Cast<float, Vector256<float>>(_shares.AsSpan());
        var rows = (chosen + Vector256<int>.Indices) * columns.Length;
        for (var i = 0; i < columns.Length; i++)
        {
            columns[i] *= (shares[rows[0] + i] * densities[0]) + (shares[rows[1] + i] * densities[1])
                + (shares[rows[2] + i] * densities[2]) + (shares[rows[3] + i] * densities[3])
                + (shares[rows[4] + i] * densities[4]) + (shares[rows[5] + i] * densities[5])
                + (shares[rows[6] + i] * densities[6]) + (shares[rows[7] + i] * densities[7]);
        }

        return best;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Fit(in Cepstrum feature, in Numbers means, in Numbers sharpness, Vector256<float> fit)
    {
        for (var i = 0; i < Cepstrum.Length; i++)
        {
            var distance = Vector256.Create(feature[i]) - means[i];
            fit = Vector256.MultiplyAddEstimate(distance * distance, sharpness[i], fit);
        }

        return fit;
    }

    [InlineArray(Cepstrum.Length)]
    private struct Numbers
    {
        private Vector256<float> _first;
    }
}
