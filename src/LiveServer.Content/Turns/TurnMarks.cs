namespace LiveServer.Content;

/// <summary>Where turns end, and which text belongs to them.</summary>
internal static class TurnMarks
{
    public const string SourceKey = "source_url";

    extension(ProcessorPart part)
    {
        public bool EndsTurn => part.IsGenerationComplete || part.IsInterruption || part.Metadata.IsTrue(MetadataKeys.TurnComplete);

        public bool IsTranscript => part.Substream == Substreams.InputTranscription;

        public bool IsFinalTranscript => part.IsTranscript && part.Metadata.IsTrue(MetadataKeys.IsFinal);

        /// <summary>Whether the part is something that its author says. A partial transcript is not, since the next replaces it.</summary>
        public bool IsContent => !part.IsControl && !part.IsReserved && !part.IsThought && (!part.IsTranscript || part.IsFinalTranscript);

        /// <summary>Whether it can be held until its turn ends. A call and its result cannot: the turn waits for them.</summary>
        public bool IsSaid => part.IsContent && part.Kind is PartKind.Text or PartKind.Bytes or PartKind.File;

        /// <summary>Whether the part is a whole page or file, and no piece of what somebody is writing.</summary>
        public bool IsDocument => part.Metadata.ContainsKey(SourceKey);

        public bool IsLiveAudio => part.IsAudio && part.Substream == Substreams.Realtime;

        public bool IsJson => part.Kind == PartKind.Text && TextFormats.IsJson(part.MediaType.Essence);
    }

    public static ProcessorPart WithoutMarks(this ProcessorPart part) => !part.EndsTurn ? part : part with
    {
        Metadata = part.Metadata.Without(MetadataKeys.TurnComplete).Without(MetadataKeys.GenerationComplete)
            .Without(MetadataKeys.Interrupted),
    };

    /// <summary>Ends <paramref name="parts"/> with the marks that <paramref name="source"/>, which they replace, carried.</summary>
    public static void AddMarksOf(this List<ProcessorPart> parts, ProcessorPart source)
    {
        if (source.Metadata.IsTrue(MetadataKeys.TurnComplete))
        {
            if (parts.FindLastIndex(part => !part.IsReserved) is >= 0 and var last && !parts[last].IsControl)
            {
                parts[last] = parts[last].WithMetadata(MetadataKeys.TurnComplete, true);
            }
            else
            {
                parts.Add(ProcessorPart.FromText("", source.Role).WithMetadata(MetadataKeys.TurnComplete, true));
            }
        }

        if (source.IsInterruption || source.IsGenerationComplete)
        {
            parts.Add((source.IsInterruption ? StateParts.Interrupted : StateParts.GenerationComplete) with { Role = source.Role });
        }
    }

    public static ProcessorPart Status(string text) => ProcessorPart.FromText(text) with { Substream = Substreams.Status };
}
