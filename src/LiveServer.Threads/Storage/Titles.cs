using System.Globalization;

namespace LiveServer.Threads.Storage;

/// <summary>Makes titles from what the user first said.</summary>
internal static class Titles
{
    public const int MaxLength = 200;

    private const int GeneratedLength = 60;

    /// <summary>The first words, or null if there are none.</summary>
    public static string? From(string text)
    {
        var line = OneLine(text.AsSpan().TrimStart()[..Math.Min(text.AsSpan().TrimStart().Length, MaxLength - 1)]);
        if (new StringInfo(line) is { LengthInTextElements: > GeneratedLength } whole)
        {
            var cut = whole.SubstringByTextElements(0, GeneratedLength);
            line = $"{(cut.LastIndexOf(' ') is > GeneratedLength / 2 and var space ? cut[..space] : cut)}…";
        }

        return line.Length > 0 ? char.ToUpperInvariant(line[0]) + line[1..] : null;
    }

    /// <summary>Single spaces in place of control characters, and no half of a surrogate pair, which a database refuses.</summary>
    public static string OneLine(ReadOnlySpan<char> text) => string.Join(
        ' ',
        string.Concat(text.ToString().EnumerateRunes().Select(rune => System.Text.Rune.IsControl(rune) ? " " : rune.ToString()))
            .Split(' ', StringSplitOptions.RemoveEmptyEntries));
}
