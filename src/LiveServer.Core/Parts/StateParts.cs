namespace LiveServer;

/// <summary>Makes the parts that carry a signal instead of content.</summary>
public static class StateParts
{
    /// <summary>Ends a whole reply.</summary>
    public static ProcessorPart GenerationComplete { get; } =
        Create(Metadata.Of(MetadataKeys.GenerationComplete, true)) with { Role = Roles.Model };

    /// <summary>Cuts a reply off.</summary>
    public static ProcessorPart Interrupted { get; } =
        Create(Metadata.Of(MetadataKeys.Interrupted, true)) with { Role = Roles.Model };

    /// <summary>What a processor receives when the microphone is turned off.</summary>
    public static ProcessorPart AudioStreamEnd { get; } = ProcessorPart.FromText("", Roles.User) with
    {
        Substream = Substreams.Realtime,
        Metadata = Metadata.Of(MetadataKeys.AudioStreamEnd, true),
    };

    /// <summary>Makes an empty part of type <c>application/x-state</c>.</summary>
    public static ProcessorPart Create(Metadata metadata) =>
        ProcessorPart.FromText("") with { MediaType = MediaType.State, Metadata = metadata };

    /// <summary>Makes an error for the client. See <see cref="PartError"/> for the arguments.</summary>
    public static ProcessorPart Error(string code, string message, bool fatal = false) =>
        Create(Metadata.Of(MetadataKeys.Error, Metadata.Of("code", code).With("message", message).With("fatal", fatal)));

    /// <summary>
    /// Takes the end-of-reply flags (<c>generation_complete</c> and <c>interrupted</c>) off a part and puts them on a
    /// state part of their own, which belongs after the content.
    /// </summary>
    /// <returns>The content, unless the part had none, and the state part, unless it had no such flag.</returns>
    public static (ProcessorPart? Content, ProcessorPart? State) Separate(ProcessorPart part)
    {
        ArgumentNullException.ThrowIfNull(part);
        if (!part.IsGenerationComplete && !part.IsInterruption)
        {
            return (part, null);
        }

        var state = Create(part.Metadata) with { Role = part.Role };
        return part.IsControl
            ? (null, state)
            : (part with { Metadata = part.Metadata.Without(MetadataKeys.GenerationComplete).Without(MetadataKeys.Interrupted) }, state);
    }
}
