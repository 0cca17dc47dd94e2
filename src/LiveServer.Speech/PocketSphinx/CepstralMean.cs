namespace LiveServer.Speech.PocketSphinx;

/// <summary>
/// The colour of one speaker's voice and microphone, which the acoustic model needs taken out. PocketSphinx's own live
/// estimate belongs to a decoder and takes seconds to settle, so a session's first words would be misheard.
/// </summary>
internal sealed class CepstralMean
{
    // Five seconds: long enough to average over many sounds, short enough to follow a move to another microphone.
    private const float MaxWeight = 500;

    // How many frames the starting guess counts for.
    private const float InitialWeight = 20;

    // The mean of the acoustic model's training data, from its feat.params.
    private readonly float[] _mean = [41.00f, -5.29f, -0.12f, 5.09f, 2.48f, -4.07f, -1.37f, -1.78f, -5.08f, -2.05f, -6.45f, -1.42f, 1.17f];
    private float _weight = InitialWeight;

    public void Learn(Cepstrum frame)
    {
        // Digital silence, as from a muted microphone or a noise gate, says nothing about the voice.
        if (frame[0] <= 0)
        {
            return;
        }

        _weight = Math.Min(MaxWeight, _weight + 1);
        for (var i = 0; i < Cepstrum.Length; i++)
        {
            _mean[i] += (frame[i] - _mean[i]) / _weight;
        }
    }

    public Cepstrum Normalize(Cepstrum frame)
    {
        for (var i = 0; i < Cepstrum.Length; i++)
        {
            frame[i] -= _mean[i];
        }

        return frame;
    }
}
