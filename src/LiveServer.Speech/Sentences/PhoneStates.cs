using System.Runtime.CompilerServices;

namespace LiveServer.Speech.Sentences;

/// <summary>A word or a pause that a path has passed, with the path's frame count and score at its end.</summary>
internal sealed record Stretch(string? Word, int End, float Score, Stretch? Before);

/// <summary>The likeliest way to some point: its log likelihood, and what it passed last.</summary>
internal readonly record struct Trail(float Score, Stretch? Last)
{
    public static Trail None => new(float.NegativeInfinity, null);

    public static Trail operator +(Trail trail, float score) => new(trail.Score + score, trail.Last);

    public static Trail Better(Trail one, Trail other) => one.Score >= other.Score ? one : other;
}

/// <summary>The likeliest way into each state of one phone.</summary>
internal struct PhoneStates(PhoneNode node)
{
    private Trail _entering = Trail.None;
    private Trail _first = Trail.None;
    private Trail _second = Trail.None;
    private Trail _third = Trail.None;

    public readonly PhoneNode Node => node;

    public readonly Trail Best => Trail.Better(_first, Trail.Better(_second, _third));

    public readonly Trail Leaving(PhoneSet phones) => _third + phones.Leave(node.Model.Phone)[2];

    public void Enter(Trail trail) => _entering = Trail.Better(_entering, trail);

    /// <summary>Moves on by a frame with these senone scores, and returns the best score.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float Step(PhoneSet phones, ReadOnlySpan<float> scores)
    {
        var model = node.Model;
        var stay = phones.Stay(model.Phone);
        var leave = phones.Leave(model.Phone);
        _third = Trail.Better(_third + stay[2], _second + leave[1]) + scores[model.Third];
        _second = Trail.Better(_second + stay[1], _first + leave[0]) + scores[model.Second];
        _first = Trail.Better(_first + stay[0], _entering) + scores[model.First];
        _entering = Trail.None;
        return Best.Score;
    }
}
