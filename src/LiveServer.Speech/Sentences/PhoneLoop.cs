namespace LiveServer.Speech.Sentences;

/// <summary>
/// Hears an utterance as any phones in any order. A grammar makes one of its sentences out of any speech, so the sentence is believed
/// only if it fits nearly as well as this does.
/// </summary>
internal sealed class PhoneLoop(AcousticModel model)
{
    private const float PhoneCost = 5;

    // How far words may fall short, for each frame and in all. Commands score about the same as the loop, and other speech 2.7 less.
    private const float WordShortfall = 1.2f;
    private const float Allowance = 15;

    // Noise fits a pause badly too. Only beyond this is it taken for words that the sentence left out.
    private const float PauseShortfall = 3;

    private readonly PhoneStates[] _phones =
        [.. Enumerable.Range(0, model.Phones.Count).Select(phone => new PhoneStates(new(phone, model.Place(model.Phones.Plain(phone)))))];

    private readonly List<float> _bestAfter = [0];
    private Trail _entering = new(0, null);

    public void Step(ReadOnlySpan<float> scores)
    {
        var (best, leaving) = (float.MinValue, Trail.None);
        foreach (ref var phone in _phones.AsSpan())
        {
            phone.Enter(_entering);
            best = Math.Max(best, phone.Step(model.Phones, scores));
            leaving = Trail.Better(leaving, phone.Leaving(model.Phones));
        }

        _entering = leaving + -PhoneCost;
        _bestAfter.Add(best);
    }

    /// <summary>Whether a path through the same frames is close enough to be what was said.</summary>
    public bool Confirms(IEnumerable<Stretch> path) => Allowance + path.Sum(MarginOf) > 0;

    private float MarginOf(Stretch stretch)
    {
        var start = stretch.Before?.End ?? 0;
        var lead = stretch.Score - (stretch.Before?.Score ?? 0) - (_bestAfter[stretch.End] - _bestAfter[start]);
        var frames = stretch.End - start;
        return stretch.Word is null ? Math.Min(0, lead + (PauseShortfall * frames)) : lead + (WordShortfall * frames);
    }
}
