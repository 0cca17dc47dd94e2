using LiveServer.Agents.Intents;

namespace LiveServer.Agents.Turns;

/// <summary>Turn-taking for an intent agent, whose templates say exactly when a sentence is over.</summary>
/// <param name="intents">What the agent understands.</param>
public sealed class IntentTurns(IntentMatcher intents) : ITurnEnding, IBargeIn
{
    /// <summary>The silence after a sentence whose meaning no further word could change. The default is 128 ms.</summary>
    public TimeSpan Closed { get; init; } = TimeSpan.FromMilliseconds(128);

    /// <summary>
    /// The silence after a sentence that is whole but could go on, as "a latte" could with "with milk", and after words that
    /// fit no sentence. The default is 700 ms.
    /// </summary>
    public TimeSpan Open { get; init; } = TimeSpan.FromMilliseconds(700);

    /// <summary>The silence after the start of a sentence. The default is 1.4 seconds.</summary>
    public TimeSpan Unfinished { get; init; } = TimeSpan.FromMilliseconds(1400);

    /// <inheritdoc/>
    public TimeSpan SilenceAfter(string words) => intents.ProgressOf(words) switch
    {
        SentenceProgress.Closed => Closed,
        SentenceProgress.Unfinished => Unfinished,
        _ => Open,
    };

    /// <inheritdoc/>
    public bool Interrupts(string words) =>
        EnglishTurns.HasMeaning(words) && intents.ProgressOf(words) is SentenceProgress.Open or SentenceProgress.Closed;
}
