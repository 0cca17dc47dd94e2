namespace LiveServer.Speech.PocketSphinx;

/// <summary>Tells whether 16 kHz audio has had any sound above 4 kHz, which a telephone's has not.</summary>
internal sealed class BandWatch
{
    // Twenty halved differences in a row leave all below 4 kHz at least 60 dB down.
    private const int Order = 20;
    private const double LeastHighShare = 1e-6;

    private readonly double[] _previous = new double[Order];
    private double _energy;
    private double _highEnergy;

    public bool IsNarrow => _highEnergy < _energy * LeastHighShare;

    public void Hear(ReadOnlySpan<float> samples)
    {
        foreach (double sample in samples)
        {
            var high = sample;
            for (var i = 0; i < Order; i++)
            {
                (high, _previous[i]) = ((high - _previous[i]) / 2, high);
            }

            (_energy, _highEnergy) = (_energy + (sample * sample), _highEnergy + (high * high));
        }
    }
}
