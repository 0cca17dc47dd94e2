namespace LiveServer.Agents.Voice;

/// <summary>Makes the parts that say what the user said.</summary>
public static class Transcripts
{
    /// <summary>The whole utterance so far. It replaces the transcript before it, unless that one was final.</summary>
    public static ProcessorPart OfUser(string words, bool isFinal) => ProcessorPart.FromText(words, Roles.User) with
    {
        Substream = Substreams.InputTranscription,
        Metadata = Metadata.Of(MetadataKeys.IsFinal, isFinal),
    };
}
