namespace LiveServer.Agents.Voice;

/// <summary>What an agent expects to hear. A recogniser that is limited to it makes far fewer mistakes.</summary>
/// <param name="Words">Every word, in lower case.</param>
/// <param name="Sentences">Typical sentences as lists of those words, the likelier ones more often.</param>
public sealed record SpeechVocabulary(IReadOnlySet<string> Words, IEnumerable<IReadOnlyList<string>> Sentences)
{
    /// <summary>ARPAbet phones for words that the recogniser's dictionary lacks or has wrong, such as <c>M AA K IY AA T OW</c>.</summary>
    public IReadOnlyDictionary<string, string> Pronunciations { get; init; } = new Dictionary<string, string>();

    /// <summary>Every sentence, where that is known. A recogniser can then search those alone.</summary>
    internal GrammarState? Grammar { get; init; }
}
