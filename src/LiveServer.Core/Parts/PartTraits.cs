namespace LiveServer;

/// <summary>The questions that processors ask about a part.</summary>
public static class PartTraits
{
    extension(ProcessorPart part)
    {
        /// <summary>Whether the part is text of a <c>text/</c> media type, and so not a state part.</summary>
        public bool IsText => part.Kind == PartKind.Text && part.MediaType.HasPrefix("text/");

        /// <summary>Whether the part holds audio bytes, in any format.</summary>
        public bool IsAudio => part.Kind == PartKind.Bytes && part.MediaType.HasPrefix("audio/");

        /// <summary>Whether the part holds image bytes, in any format.</summary>
        public bool IsImage => part.Kind == PartKind.Bytes && part.MediaType.HasPrefix("image/");

        /// <summary>Whether the part is a frame of live video, which a newer frame can replace.</summary>
        public bool IsLiveFrame => part.IsImage && part.Substream == Substreams.Realtime;

        /// <summary>Whether the part has the media type <c>application/x-state</c>.</summary>
        public bool IsState => part.MediaType.Essence == MediaType.State.Essence;

        /// <summary>Whether the part has no content, so that its metadata is its whole message.</summary>
        public bool IsControl => part.Kind == PartKind.Text && part.Text.Length == 0;

        /// <summary>Whether the part is on a substream that skips the later stages of a chain.</summary>
        public bool IsReserved => part.Substream is Substreams.Status or Substreams.Debug or Substreams.UI;

        /// <summary>Whether the part says that the reply was cut off.</summary>
        public bool IsInterruption => part.Metadata.IsTrue(MetadataKeys.Interrupted);

        /// <summary>Whether the part says that the reply is whole.</summary>
        public bool IsGenerationComplete => part.Metadata.IsTrue(MetadataKeys.GenerationComplete);

        /// <summary>Whether the part says that the microphone was turned off.</summary>
        public bool IsAudioStreamEnd => part.Metadata.IsTrue(MetadataKeys.AudioStreamEnd);

        /// <summary>
        /// Whether an interruption makes the part obsolete: the agent's words, its audio and the mark that ends them.
        /// The user's words, function calls and results, errors and reserved substreams outlive an interruption.
        /// </summary>
        public bool IsReply =>
            part.Role != Roles.User
            && part.Substream != Substreams.InputTranscription
            && !part.IsReserved
            && !part.IsInterruption
            && (part.IsControl ? part.IsGenerationComplete : part.IsText || part.IsAudio);

        /// <summary>Whether the part is the model's reasoning, which is shown but never spoken.</summary>
        public bool IsThought => part.ExtraFields.IsTrue("thought");

        /// <summary>Whether the part holds words of a reply that a voice would say.</summary>
        public bool IsSpoken => part.IsReply && part.IsText && !part.IsControl && !part.IsThought;

        /// <summary>Whether a tool waits for the client to answer the part: an approval request or a hook.</summary>
        public bool IsRequest =>
            part.IsControl
                && (part.Metadata.ContainsKey(MetadataKeys.ApprovalRequest) || part.Metadata.ContainsKey(MetadataKeys.HookRequest));

        /// <summary>How much of the current reply's audio the client says that it has played, if the part is such a report.</summary>
        public TimeSpan? PlaybackPosition =>
            part.IsControl && part.Metadata.GetObject(MetadataKeys.Playback)?.GetNumber("position_ms") is >= 0 and < 1e9 and var position
                ? TimeSpan.FromMilliseconds(position)
                : null;

        /// <summary>The error that the part reports, if any.</summary>
        public PartError? Error => PartError.From(part.Metadata);
    }
}
