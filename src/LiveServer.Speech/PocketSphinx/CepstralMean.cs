namespace LiveServer.Speech.PocketSphinx;

/// <summary>
/// The colour of one speaker's voice and microphone, which the acoustic model needs taken out. PocketSphinx's own live
/// estimate belongs to a decoder and takes seconds to settle, so a session's first words would be misheard.
/// </summary>
internal sealed class CepstralMean
{
    // Ten seconds: long enough to average over many sounds, short enough to follow a move to another microphone.
    private const int MaxFrames = 1000;

    // How many frames the starting guess counts for.
    private const float GuessWeight = 20;

    // The mean of the acoustic model's training data, from its feat.params.
    private static readonly float[] Guess =
        [41.00f, -5.29f, -0.12f, 5.09f, 2.48f, -4.07f, -1.37f, -1.78f, -5.08f, -2.05f, -6.45f, -1.42f, 1.17f];

    private readonly Queue<Cepstrum> _recent = new();

    public void Learn(Cepstrum frame)
    {
        _recent.Enqueue(frame);
        if (_recent.Count > MaxFrames)
        {
            _recent.Dequeue();
        }
    }

    public Cepstrum Estimate()
    {
        // Digital silence says nothing of the voice or the microphone.
        var voice = _recent.Where(frame => frame[0] > 0).ToList();
        var mean = default(Cepstrum);
        for (var i = 0; i < Cepstrum.Length; i++)
        {
            mean[i] = (voice.Sum(frame => frame[i]) + (Guess[i] * GuessWeight)) / (voice.Count + GuessWeight);
        }

        return mean;
    }
}
