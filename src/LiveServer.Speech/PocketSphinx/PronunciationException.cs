namespace LiveServer.Speech;

/// <summary>A vocabulary has words that the recogniser cannot listen for.</summary>
public sealed class PronunciationException : ArgumentException
{
    internal PronunciationException(IReadOnlyList<string> words, string message)
        : base(message) => Words = words;

    /// <summary>The words whose pronunciation is missing or wrong.</summary>
    public IReadOnlyList<string> Words { get; }
}
