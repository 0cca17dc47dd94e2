using LiveServer.Agents.Intents;

namespace LiveServer.Agents.Turns;

/// <summary>Turn-taking for an intent agent, whose templates say exactly when a sentence is over.</summary>
/// <param name="intents">What the agent understands.</param>
public sealed class IntentTurns(IntentMatcher intents) : ITurnEnding, IBargeIn
{
    /// <inheritdoc/>
    public TimeSpan SilenceAfter(string words) => TimeSpan.FromMilliseconds(384);

    /// <inheritdoc/>
    public bool Interrupts(string words) => EnglishTurns.HasMeaning(words) && intents.Match(words) is not null;
}
