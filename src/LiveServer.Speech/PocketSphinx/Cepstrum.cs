using System.Runtime.CompilerServices;

namespace LiveServer.Speech.PocketSphinx;

/// <summary>The cepstrum of ten milliseconds of audio.</summary>
[InlineArray(Length)]
internal struct Cepstrum
{
    public const int Length = 13;

    private float _first;

    public readonly Cepstrum Minus(Cepstrum other)
    {
        for (var i = 0; i < Length; i++)
        {
            other[i] = this[i] - other[i];
        }

        return other;
    }

    public readonly float DistanceTo(Cepstrum other)
    {
        var sum = 0f;
        foreach (var difference in Minus(other))
        {
            sum += difference * difference;
        }

        return MathF.Sqrt(sum);
    }
}
