namespace LiveServer.Agents.Turns;

/// <summary>Decides from the words so far how long a pause must be to end a turn. One instance serves every session.</summary>
public interface ITurnEnding
{
    /// <summary>How much silence ends the turn. It is asked again whenever the words change, and must be quick.</summary>
    /// <param name="words">The partial transcript, which is empty if the recogniser gives none.</param>
    TimeSpan SilenceAfter(string words);
}

/// <summary>
/// Decides whether a short sound during a reply is meant for the agent. The reply is paused meanwhile, and goes on if it is not.
/// Speech that lasts always interrupts. One instance serves every session.
/// </summary>
public interface IBargeIn
{
    /// <summary>Whether these words, partial or final, stop the reply. It must be quick.</summary>
    bool Interrupts(string words);
}
