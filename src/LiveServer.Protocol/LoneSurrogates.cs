using System.Globalization;

namespace LiveServer.Protocol;

/// <summary>
/// JSON allows half a surrogate pair as an escape, and browsers send one when text is cut inside an emoji.
/// System.Text.Json throws on it, so it becomes the replacement character first.
/// </summary>
internal static class LoneSurrogates
{
    private const int EscapeLength = 6;

    public static bool MayOccurIn(ReadOnlySpan<byte> json) => json.IndexOf("\\u"u8) >= 0;

    public static void Replace(Span<byte> json)
    {
        while (json.IndexOf((byte)'\\') is var start and >= 0)
        {
            json = json[start..];
            var unit = EscapedUnit(json);
            if (char.IsHighSurrogate(unit) && char.IsLowSurrogate(EscapedUnit(json[EscapeLength..])))
            {
                json = json[(2 * EscapeLength)..];
                continue;
            }

            if (char.IsSurrogate(unit))
            {
                "\\uFFFD"u8.CopyTo(json);
            }

            json = json[Math.Min(2, json.Length)..];
        }
    }

    private static char EscapedUnit(ReadOnlySpan<byte> json) =>
        json.Length >= EscapeLength
        && json.StartsWith("\\u"u8)
        && ushort.TryParse(json[2..EscapeLength], NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var unit)
            ? (char)unit
            : '\0';
}
