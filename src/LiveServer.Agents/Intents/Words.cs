using System.Text.RegularExpressions;

namespace LiveServer.Agents.Intents;

/// <summary>Writes text as a recogniser would, so that typed text, speech and templates all compare alike.</summary>
internal static partial class Words
{
    /// <summary>The words in lower case without punctuation, with numbers and arithmetic signs spelled out.</summary>
    public static IEnumerable<string> Of(string text) =>
        Token().Matches(text.ToLowerInvariant().Replace('’', '\'')).SelectMany(match => match.Value switch
        {
            "+" => ["plus"],
            "-" or "−" => ["minus"],
            "*" or "×" => ["times"],
            "/" or "÷" => ["divided", "by"],
            "&" => ["and"],
            "%" => ["percent"],
            _ when match.Groups["times"].Success => ["times"],
            var token when match.Groups["number"].Success => NumberWords.Spell(token),
            var token => [token],
        });

    [GeneratedRegex("""
        (?<number> [0-9]+ (,[0-9]{3}(?![0-9]))* ([.,][0-9]+)? | (?<![\p{L}.])\.[0-9]+ )
        | (?<times> (?<=[0-9]\s?) x (?=\s?[0-9]) )
        | (?<!\p{L}) [-−] (?=\s?[0-9])
        | [+*×/÷&%^]
        | [\p{L}\p{M}\p{N}-[0-9]]+ ('\p{L}+)*
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Token();
}
