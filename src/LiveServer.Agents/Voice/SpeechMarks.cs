namespace LiveServer.Agents.Voice;

/// <summary>
/// The state parts that describe an utterance. They travel from the listening stages to the conversation, and stop there.
/// </summary>
public static class SpeechMarks
{
    /// <summary>On the audio of a pause in an utterance: how long the silence has lasted, to the end of the part.</summary>
    internal const string SilenceKey = "silence_ms";

    private const string Key = "speech";

    /// <summary>Comes before the utterance's first audio. A reply pauses.</summary>
    public static ProcessorPart Started { get; } = Mark("started");

    /// <summary>The sound has lasted too long for a murmur or a cough. A reply is interrupted.</summary>
    public static ProcessorPart Sustained { get; } = Mark("sustained");

    /// <summary>The turn may be over, with the words of the last partial transcript. The model can be asked ahead.</summary>
    public static ProcessorPart Paused { get; } = Mark("paused");

    /// <summary>Comes after the utterance's last audio, and after its final transcript. A reply that is only paused goes on.</summary>
    public static ProcessorPart Ended { get; } = Mark("ended");

    extension(ProcessorPart part)
    {
        /// <summary>Whether the part is <see cref="Started"/>.</summary>
        public bool IsSpeechStart => Is(part, "started");

        /// <summary>Whether the part is <see cref="Sustained"/>.</summary>
        public bool IsSpeechSustained => Is(part, "sustained");

        /// <summary>Whether the part is <see cref="Paused"/>.</summary>
        public bool IsSpeechPause => Is(part, "paused");

        /// <summary>Whether the part is <see cref="Ended"/>.</summary>
        public bool IsSpeechEnd => Is(part, "ended");
    }

    private static bool Is(ProcessorPart part, string mark) => part.IsState && part.Metadata.GetString(Key) == mark;

    private static ProcessorPart Mark(string value) => StateParts.Create(Metadata.Of(Key, value)) with { Role = Roles.User };
}
