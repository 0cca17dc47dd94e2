using System.Buffers;
using System.Numerics;

namespace LiveServer.Audio;

/// <summary>
/// Changes the sample rate of a mono stream. The output is the same however the input is cut into chunks, and lines up
/// with it in time. Sound is kept up to 85% of the lower Nyquist frequency; aliases and images are at least 60 dB down.
/// </summary>
/// <remarks>A polyphase filter from a Kaiser-windowed sinc. One instance serves one stream.</remarks>
internal sealed class Resampler
{
    // Kaiser's formulas for 80 dB and a transition from 0.425 to 0.5 of the lower rate.
    private const double Cutoff = 0.4625;
    private const double HalfWidthAtLowerRate = 34;
    private const double Beta = 7.86;

    // Rates with no large common divisor would need thousands of phases, so those interpolate between two.
    private const int MaxPhases = 512;

    private static readonly double WindowPeak = BesselI0(Beta);

    private readonly int _up;
    private readonly int _down;
    private readonly int _halfTaps;
    private readonly double _bandwidth;
    private readonly float[]?[] _phases;
    private readonly float[] _window;
    private int _buffered;
    private int _fraction;

    public Resampler(int inputRate, int outputRate)
    {
        var divisor = (int)BigInteger.GreatestCommonDivisor(inputRate, outputRate);
        (_up, _down) = (outputRate / divisor, inputRate / divisor);
        _bandwidth = Math.Min(1, (double)outputRate / inputRate);
        _halfTaps = (int)Math.Ceiling(HalfWidthAtLowerRate / _bandwidth / Vector<float>.Count) * Vector<float>.Count;
        _phases = new float[Math.Min(_up, MaxPhases) + 1][];
        _window = new float[(2 * _halfTaps) + 2048];

        // Silence before the stream puts its first sample at the centre of the filter.
        _buffered = _halfTaps - 1;
    }

    /// <summary>Takes the next samples, and writes all output that they complete.</summary>
    public void Process(ReadOnlySpan<float> input, IBufferWriter<float> output)
    {
        if (_up == _down)
        {
            output.Write(input);
            return;
        }

        while (!input.IsEmpty)
        {
            var count = Math.Min(input.Length, _window.Length - _buffered);
            input[..count].CopyTo(_window.AsSpan(_buffered));
            input = input[count..];
            _buffered += count;
            Filter(output);
        }
    }

    /// <summary>Ends the stream, and writes the last two milliseconds or so that the filter was holding.</summary>
    public void Flush(IBufferWriter<float> output) => Process(new float[_up == _down ? 0 : _halfTaps], output);

    // Not TensorPrimitives: this sums in one fixed order whatever the alignment, which keeps the output bit for bit the same.
    private static float Dot(ReadOnlySpan<float> samples, ReadOnlySpan<float> taps)
    {
        var sum = Vector<float>.Zero;
        for (var i = 0; i < taps.Length; i += Vector<float>.Count)
        {
            sum += new Vector<float>(samples[i..]) * new Vector<float>(taps[i..]);
        }

        return Vector.Sum(sum);
    }

    private static double BesselI0(double x)
    {
        var (sum, term) = (1.0, 1.0);
        for (var k = 1; term > sum * 1e-10; k++)
        {
            term *= x * x / (4 * k * k);
            sum += term;
        }

        return sum;
    }

    private void Filter(IBufferWriter<float> output)
    {
        var samples = output.GetSpan((int)((long)_buffered * _up / _down) + 1);
        var (position, count) = (0, 0);
        while (position + (2 * _halfTaps) <= _buffered)
        {
            var window = _window.AsSpan(position);
            var (phase, rest) = Math.DivRem(_fraction * (_phases.Length - 1), _up);
            var sample = Dot(window, Phase(phase));
            samples[count++] = rest == 0 ? sample : float.Lerp(sample, Dot(window, Phase(phase + 1)), (float)rest / _up);
            (var step, _fraction) = Math.DivRem(_fraction + _down, _up);
            position += step;
        }

        output.Advance(count);
        _window.AsSpan(position.._buffered).CopyTo(_window);
        _buffered -= position;
    }

    // Built on first use, so that a client that keeps changing its rate pays only for the audio that it sends.
    private float[] Phase(int phase)
    {
        if (_phases[phase] is { } known)
        {
            return known;
        }

        var taps = new float[2 * _halfTaps];
        var centre = _halfTaps - 1 + ((double)phase / (_phases.Length - 1));
        var width = 2 * Cutoff * _bandwidth;
        for (var i = 0; i < taps.Length; i++)
        {
            var distance = i - centre;
            var sinc = distance == 0 ? 1 : double.SinPi(width * distance) / (Math.PI * width * distance);
            var edge = distance / _halfTaps;
            taps[i] = (float)(width * sinc * BesselI0(Beta * Math.Sqrt(1 - (edge * edge))) / WindowPeak);
        }

        return _phases[phase] = taps;
    }
}
