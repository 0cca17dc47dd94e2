using LiveServer.Agents.Voice;

namespace LiveServer.Speech.PocketSphinx;

/// <summary>One speaker. It borrows a decoder for each utterance, so a silent session holds none.</summary>
/// <param name="decoders">Where it borrows.</param>
/// <param name="maxRevisedFrames">How many frames of an utterance may be searched again, in all, once the voice is better known.</param>
internal sealed class SphinxStream(DecoderPool decoders, int maxRevisedFrames) : IRecognitionStream
{
    // The search starts at the first pause or after this many frames, by which time the mean has heard some of the voice.
    private const int SettlingFrames = 150;

    // A smaller move of the mean changes no word.
    private const float Drift = 4;

    private readonly CepstralMean _voice = new();
    private readonly List<Cepstrum> _frames = [];
    private Decoder? _decoder;
    private Cepstrum _mean;
    private int _searched;
    private int _revised;

    public async ValueTask<string?> AcceptAsync(ReadOnlyMemory<float> samples, CancellationToken cancellationToken)
    {
        if (_decoder is null)
        {
            _decoder = await decoders.RentAsync(cancellationToken);
            _decoder.FrontEnd.Start();
            _decoder.Search.Start();
        }

        var known = _frames.Count;
        _decoder.FrontEnd.Extract(samples.Span, _frames);
        _frames[known..].ForEach(_voice.Learn);
        return _searched > 0 || _frames.Count >= SettlingFrames ? Feed(_decoder.Search).Words : null;
    }

    public ValueTask<string?> PauseAsync(CancellationToken cancellationToken)
    {
        if (_decoder is null)
        {
            return default;
        }

        if (_searched > 0 && _revised + _searched <= maxRevisedFrames && _mean.DistanceTo(_voice.Estimate()) > Drift)
        {
            _decoder.Search.End();
            _decoder.Search.Start();
            (_revised, _searched) = (_revised + _searched, 0);
        }

        Feed(_decoder.Search).CatchUp();
        return new(_decoder.Search.Words);
    }

    public ValueTask<string> FinishAsync(CancellationToken cancellationToken)
    {
        if (_decoder is not { } decoder)
        {
            return new("");
        }

        var words = Feed(decoder.Search).End();
        (_decoder, _searched, _revised) = (null, 0, 0);
        _frames.Clear();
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

    private IWordSearch Feed(IWordSearch search)
    {
        _mean = _searched == 0 ? _voice.Estimate() : _mean;
        for (; _searched < _frames.Count; _searched++)
        {
            search.Accept(_frames[_searched].Minus(_mean));
        }

        return search;
    }
}
