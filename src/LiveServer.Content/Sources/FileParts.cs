using Microsoft.Extensions.FileSystemGlobbing;

namespace LiveServer.Content;

/// <summary>What the sources of files share: choosing them by glob, and making their parts.</summary>
internal static class FileParts
{
    public const int DefaultMaxSize = 10 * 1024 * 1024;

    public static Matcher Glob(IEnumerable<string> patterns)
    {
        var matcher = new Matcher(StringComparison.OrdinalIgnoreCase);
        foreach (var pattern in patterns)
        {
            _ = pattern is ['!', .. var excluded] ? matcher.AddExclude(excluded) : matcher.AddInclude(pattern);
        }

        return matcher;
    }

    public static List<string> InOrder(PatternMatchingResult found, int limit) =>
        found.Files.Select(file => file.Path).Order(StringComparer.Ordinal).ToList() is var paths && paths.Count <= limit
            ? paths
            : throw new ProcessorException(
                ContentErrors.FetchFailed, $"{paths.Count} files match, and the limit is {limit}. Narrow the patterns.");

    public static ProcessorPart Create(string path, byte[] bytes)
    {
        var type = Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".png" => "image/png",
            ".jpg" or ".jpeg" => "image/jpeg",
            ".gif" => "image/gif",
            ".webp" => "image/webp",
            ".wav" => "audio/wav",
            ".mp3" => "audio/mpeg",
            ".mp4" => "video/mp4",
            ".pdf" => "application/pdf",
            _ => TextFormats.LooksLikeText(bytes) ? null : TextFormats.Unknown,
        };
        var part = type is null
            ? ProcessorPart.FromText(TextFormats.Decode(bytes).Replace("\r\n", "\n", StringComparison.Ordinal), Roles.User)
            : ProcessorPart.FromOwnedBytes(bytes, type, Roles.User);
        return part.WithMetadata(TurnMarks.SourceKey, path);
    }
}
