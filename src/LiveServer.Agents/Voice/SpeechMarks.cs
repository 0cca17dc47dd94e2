namespace LiveServer.Agents.Voice;

/// <summary>The state parts that bracket an utterance. They travel from voice activity to the conversation, and stop there.</summary>
public static class SpeechMarks
{
    private const string Key = "speech";

    /// <summary>Comes before the utterance's first audio.</summary>
    public static ProcessorPart Started { get; } = Mark("started");

    /// <summary>Comes after the utterance's last audio, and after its final transcript once it has one.</summary>
    public static ProcessorPart Ended { get; } = Mark("ended");

    extension(ProcessorPart part)
    {
        /// <summary>Whether the part is <see cref="Started"/>.</summary>
        public bool IsSpeechStart => part.IsState && part.Metadata.GetString(Key) == "started";

        /// <summary>Whether the part is <see cref="Ended"/>.</summary>
        public bool IsSpeechEnd => part.IsState && part.Metadata.GetString(Key) == "ended";
    }

    private static ProcessorPart Mark(string value) => StateParts.Create(Metadata.Of(Key, value)) with { Role = Roles.User };
}
