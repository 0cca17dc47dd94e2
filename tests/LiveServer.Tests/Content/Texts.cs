using System.Text;

namespace LiveServer.Tests.Content;

/// <summary>Feeds text to content processors, and sums up what they give.</summary>
internal static class Texts
{
    public static ProcessorPart Said(string text) => ProcessorPart.FromText(text, Roles.Model);

    public static ProcessorPart Typed(string text, bool ends = true) =>
        ProcessorPart.FromText(text, Roles.User) with { Metadata = ends ? Metadata.Of(MetadataKeys.TurnComplete, true) : Metadata.Empty };

    public static Task<List<ProcessorPart>> OnAsync(this Processor processor, params IEnumerable<ProcessorPart> parts) =>
        processor.RunAsync(Streams.Of(parts)).AllAsync();

    public static Task<List<ProcessorPart>> OnReplyAsync(this Processor processor, params IEnumerable<string> pieces) =>
        processor.OnAsync([.. pieces.Select(Said), StateParts.GenerationComplete]);

    public static string[] Values(this IEnumerable<ProcessorPart> parts, string key) =>
        [.. parts.Where(part => part.Metadata.ContainsKey(key)).Select(part => part.Metadata[key].ToString())];

    /// <summary>All that the parts say, except where plain text is divided.</summary>
    public static string Outline(this IEnumerable<ProcessorPart> parts) => parts.Aggregate(
        new StringBuilder(),
        (all, part) => all.Append(part is { IsSpoken: true, Metadata.Count: 0 } ? part.Text : $"«{part.MediaType} {part}»")).ToString();
}
