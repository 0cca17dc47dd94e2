using LiveServer.Speech.PocketSphinx;

namespace LiveServer.Speech.Sentences;

/// <summary>Finds which of an agent's sentences is being said, or that none is.</summary>
internal sealed class SentenceDecoder(SentenceNetwork network) : IWordSearch
{
    private const string Unclear = "[unclear]";

    private const int Batch = 8;

    // A frame's slope and curve need this many frames on each side.
    private const int Reach = 3;

    // Noise fills the valleys of the spectrum, and so shrinks the cepstrum. This stretches it back a little.
    private const float Stretching = 1.15f;

    private readonly AcousticModel _model = network.Model;
    private readonly BeamSearch _search = new(network);
    private readonly List<Cepstrum> _frames = [];
    private readonly float[] _scores = new float[Batch * network.Model.Width];
    private PhoneLoop _anySpeech = new(network.Model);
    private string? _words;

    public string Words => _words ??= Read(isOver: false);

    public void Start()
    {
        _frames.Clear();
        _search.Start();
        (_anySpeech, _words) = (new(_model), "");
    }

    public void Accept(Cepstrum frame)
    {
        for (var i = 1; i < Cepstrum.Length; i++)
        {
            frame[i] *= Stretching;
        }

        _frames.Add(frame);
        if (_frames.Count - Reach - _search.Frames == Batch)
        {
            CatchUp();
        }
    }

    public void CatchUp() => SearchUpTo(_frames.Count - Reach);

    public string End()
    {
        CatchUp();
        SearchUpTo(_frames.Count);
        return Read(isOver: true);
    }

    public void Dispose()
    {
    }

    private string Read(bool isOver)
    {
        var path = _search.BestPath(isOver);
        var words = string.Join(' ', path.Select(stretch => stretch.Word).OfType<string>());
        return words.Length == 0 || _anySpeech.Confirms(path) ? words : Unclear;
    }

    private void SearchUpTo(int end)
    {
        var count = Math.Max(0, end - _search.Frames);
        Span<Cepstrum> features = stackalloc Cepstrum[count * AcousticModel.Features];
        for (var i = 0; i < count; i++)
        {
            var at = _search.Frames + i;
            ReadOnlySpan<Cepstrum> own = [At(at), SlopeAt(at), SlopeAt(at + 1).Minus(SlopeAt(at - 1))];
            own.CopyTo(features[(i * own.Length)..]);
        }

        _model.Score(features, _scores.AsSpan(0, count * _model.Width));
        for (var i = 0; i < count; i++)
        {
            _search.Step(_scores.AsSpan(i * _model.Width));
            _anySpeech.Step(_scores.AsSpan(i * _model.Width));
            _words = null;
        }
    }

    private Cepstrum SlopeAt(int frame) => At(frame + 2).Minus(At(frame - 2));

    private Cepstrum At(int frame) => _frames[Math.Clamp(frame, 0, _frames.Count - 1)];
}
