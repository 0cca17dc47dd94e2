using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace LiveServer.Content;

/// <summary>Tells text from other bytes, and decodes it.</summary>
internal static partial class TextFormats
{
    public const string Unknown = "application/octet-stream";

    private const int HeadLength = 4096;

    // Browsers read Latin-1 and ASCII as this, and pages count on it.
    private static readonly Encoding Western = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    public static bool IsJson(string essence) => essence == "application/json" || essence.EndsWith("+json", StringComparison.Ordinal);

    public static bool IsText(string essence) =>
        essence.StartsWith("text/", StringComparison.Ordinal)
        || IsJson(essence)
        || essence.EndsWith("+xml", StringComparison.Ordinal)
        || essence is "application/xml" or "application/javascript" or "application/yaml" or "application/x-yaml" or "application/x-ndjson";

    public static bool LooksLikeText(ReadOnlySpan<byte> bytes) =>
        bytes is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] || Unmarked(bytes) is not null || !Head(bytes).ContainsAnyInRange((byte)0, (byte)8);

    public static bool LooksLikeHtml(ReadOnlySpan<byte> bytes) => HtmlStart().IsMatch(Encoding.UTF8.GetString(Head(bytes)));

    /// <summary>Believes a byte-order mark, then the stated charset, then the markup's own; else takes UTF-8 if it is valid.</summary>
    public static string Decode(byte[] bytes, string? charset = null, bool isMarkup = false)
    {
        var encoding = Named(charset)
            ?? (isMarkup && Named(Declaration().Match(Encoding.Latin1.GetString(Head(bytes))).Groups[1].Value) is { } own
                // A declaration that could be read as ASCII cannot be right about UTF-16.
                ? own is UnicodeEncoding ? Encoding.UTF8 : own
                : Unmarked(bytes) ?? (Utf8.IsValid(bytes) ? Encoding.UTF8 : Western));
        using var reader = new StreamReader(new MemoryStream(bytes), encoding, detectEncodingFromByteOrderMarks: true);
        return reader.ReadToEnd();
    }

    private static ReadOnlySpan<byte> Head(ReadOnlySpan<byte> bytes) => bytes[..Math.Min(bytes.Length, HeadLength)];

    private static Encoding? Unmarked(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [> 8, 0, > 8, 0, ..] => Encoding.Unicode,
        [0, > 8, 0, > 8, ..] => Encoding.BigEndianUnicode,
        _ => null,
    };

    private static Encoding? Named(string? charset)
    {
        try
        {
            var name = charset?.Trim('\'', ' ') ?? "";
            var encoding = name.Length == 0 ? null : CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
            return encoding?.WebName is "iso-8859-1" or "us-ascii" ? Western : encoding;
        }
        catch (Exception unknown) when (unknown is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }

    [GeneratedRegex("""<(?:meta\s[^<>]*?charset|\?xml\s[^<>]*?encoding)\s*=\s*["']?([\w:.-]+)""", RegexOptions.IgnoreCase)]
    private static partial Regex Declaration();

    [GeneratedRegex(@"\A\uFEFF?\s*<(!doctype html|html|head|body)", RegexOptions.IgnoreCase)]
    private static partial Regex HtmlStart();
}
