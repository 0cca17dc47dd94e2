using System.Collections.Frozen;
using LiveServer.Agents.Intents;

namespace LiveServer.Agents.Turns;

/// <summary>Turn-taking for open conversation. It knows a few English words, and treats other languages by silence alone.</summary>
public sealed class EnglishTurns : ITurnEnding, IBargeIn
{
    private static readonly FrozenSet<string> NeverLast =
    [
        "a", "an", "the", "my", "your", "our", "their", "and", "or", "but", "because", "if", "than", "of", "to", "with", "from", "for",
        "at", "i", "i'm", "i'd", "i'll", "um", "uh", "er",
    ];

    private static readonly FrozenSet<string> Murmurs =
    [
        "mm", "mmm", "hm", "hmm", "mhm", "huh", "ha", "ah", "oh", "yeah", "yep", "ok", "okay", "right", "sure", "see", "cough", "coughs",
    ];

    /// <summary>The silence after most words. The default is 500 ms.</summary>
    public TimeSpan Usual { get; init; } = TimeSpan.FromMilliseconds(500);

    /// <summary>The silence after a word that does not end a sentence, such as "and" or "the". The default is 1.2 seconds.</summary>
    public TimeSpan Unfinished { get; init; } = TimeSpan.FromMilliseconds(1200);

    /// <inheritdoc/>
    public TimeSpan SilenceAfter(string words) => NeverLast.Contains(Words.Of(words).LastOrDefault() ?? "") ? Unfinished : Usual;

    /// <inheritdoc/>
    public bool Interrupts(string words) => HasMeaning(words);

    internal static bool HasMeaning(string words) => Words.Of(words).Any(word => !Murmurs.Contains(word) && !NeverLast.Contains(word));
}
