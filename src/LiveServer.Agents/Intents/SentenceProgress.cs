namespace LiveServer.Agents.Intents;

/// <summary>How far some words have got through an agent's sentences.</summary>
internal enum SentenceProgress
{
    /// <summary>No sentence starts like this.</summary>
    Unknown,

    /// <summary>Only the start of a sentence.</summary>
    Unfinished,

    /// <summary>A whole sentence, to which more words could give another meaning.</summary>
    Open,

    /// <summary>A whole sentence whose meaning is settled.</summary>
    Closed,
}
