using LiveServer.Agents.Voice;

namespace LiveServer.Speech.PocketSphinx;

/// <summary>One speaker. It borrows a decoder for each utterance, so a silent session holds none.</summary>
internal sealed class SphinxStream(DecoderPool decoders) : IRecognitionStream
{
    // The search starts after this many frames, by which time the mean has heard some of the voice.
    private const int SettlingFrames = 120;

    private readonly CepstralMean _mean = new();
    private readonly List<Cepstrum> _unsearched = [];
    private SphinxDecoder? _decoder;
    private int _frames;

    public async ValueTask<string?> AcceptAsync(ReadOnlyMemory<float> samples, CancellationToken cancellationToken)
    {
        if (_decoder is null)
        {
            _decoder = await decoders.RentAsync(cancellationToken);
            _decoder.Start();
        }

        var known = _unsearched.Count;
        _decoder.Extract(ToPcm(samples.Span), _unsearched);
        foreach (var frame in _unsearched.Skip(known))
        {
            _mean.Learn(frame);
            _frames++;
        }

        if (_frames < SettlingFrames)
        {
            return null;
        }

        Search(_decoder);
        return _decoder.Words;
    }

    public ValueTask<string> FinishAsync(CancellationToken cancellationToken)
    {
        if (_decoder is not { } decoder)
        {
            return new("");
        }

        Search(decoder);
        decoder.End();
        var words = decoder.Words;
        (_decoder, _frames) = (null, 0);
        decoders.Return(decoder, reusable: true);
        return new(words);
    }

    public void Dispose()
    {
        if (_decoder is { } unfinished)
        {
            _decoder = null;
            decoders.Return(unfinished, reusable: false);
        }
    }

    private static short[] ToPcm(ReadOnlySpan<float> samples)
    {
        var pcm = new short[samples.Length];
        for (var i = 0; i < pcm.Length; i++)
        {
            pcm[i] = (short)Math.Clamp(samples[i] * 32_768, short.MinValue, short.MaxValue);
        }

        return pcm;
    }

    private void Search(SphinxDecoder decoder)
    {
        _unsearched.ForEach(frame => decoder.Search(_mean.Normalize(frame)));
        _unsearched.Clear();
    }
}
