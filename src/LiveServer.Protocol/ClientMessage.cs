namespace LiveServer.Protocol;

/// <summary>What a client's message asks of the server.</summary>
internal enum ClientMessageKind
{
    /// <summary>Give the part to the processor.</summary>
    Input,

    /// <summary>Replace the processor. The part's metadata is the new config.</summary>
    Config,

    /// <summary>Replace the processor and keep the config.</summary>
    Reset,
}

/// <summary>A client's message, as the server understands it.</summary>
/// <param name="Kind">What to do.</param>
/// <param name="Part">For input, the part as the processor receives it.</param>
internal readonly record struct ClientMessage(ClientMessageKind Kind, ProcessorPart Part)
{
    /// <summary>Recognises control messages, and fills in the labels that clients may leave out of the rest.</summary>
    public static ClientMessage Interpret(ProcessorPart part)
    {
        ArgumentNullException.ThrowIfNull(part);
        if (part.MediaType.Essence == ControlMessages.ConfigType.Essence)
        {
            return new(ClientMessageKind.Config, part);
        }

        var isCommand = part.MediaType.Essence == ControlMessages.CommandType.Essence;
        if ((part.IsControl && part.Metadata.IsTrue("reset")) || (isCommand && part.Metadata.GetString("command") == "reset"))
        {
            return new(ClientMessageKind.Reset, part);
        }

        if (part.IsControl && part.Metadata.GetString("mic") == "off")
        {
            return new(ClientMessageKind.Input, StateParts.AudioStreamEnd);
        }

        var isMedia = part.IsAudio || part.IsImage;
        var isText = part.Kind == PartKind.Text && !part.IsState && !isCommand;
        var metadata = Respell(
            Respell(part.Metadata, "turnComplete", MetadataKeys.TurnComplete), "audioStreamEnd", MetadataKeys.AudioStreamEnd);
        var role = isMedia || isText || part.Role.Length == 0 ? Roles.User : part.Role;
        var substream = isMedia && part.Substream.Length == 0 ? Substreams.Realtime : part.Substream;
        if (isText && !IsStated(metadata, MetadataKeys.TurnComplete))
        {
            metadata = metadata.With(MetadataKeys.TurnComplete, true);
        }

        var unchanged = role == part.Role && substream == part.Substream && ReferenceEquals(metadata, part.Metadata);
        return new(ClientMessageKind.Input, unchanged ? part : part with { Role = role, Substream = substream, Metadata = metadata });
    }

    private static bool IsStated(Metadata metadata, string key) =>
        metadata.TryGetValue(key, out var value) && value.ValueKind != System.Text.Json.JsonValueKind.Null;

    private static Metadata Respell(Metadata metadata, string camelCase, string snakeCase) =>
        metadata.TryGetValue(camelCase, out var value) && !IsStated(metadata, snakeCase)
            ? metadata.Without(camelCase).With(snakeCase, value)
            : metadata;
}
