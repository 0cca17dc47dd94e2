namespace LiveServer.Audio;

/// <summary>Divides audio into smaller parts.</summary>
internal static class AudioSlices
{
    /// <summary>Each has the part's labels, but only the last has the metadata that must count once.</summary>
    public static IEnumerable<ProcessorPart> Slices(this ProcessorPart part, int maxBytes)
    {
        var early = part with
        {
            Metadata = part.Metadata.Without(MetadataKeys.AudioStreamEnd).Without(MetadataKeys.TurnComplete).Without(MetadataKeys.Usage),
        };
        for (var offset = 0; offset < part.Data.Length; offset += maxBytes)
        {
            var rest = part.Data[offset..];
            yield return rest.Length > maxBytes ? early.WithData(rest[..maxBytes]) : part.WithData(rest);
        }
    }
}
