using System.Text.RegularExpressions;

namespace LiveServer.Agents.Voice;

/// <summary>
/// Takes out of a sentence what is only for the eye: Markdown, emoji and all of a URL but its host. It adds no word, so it suits
/// any language. It must work on a piece of a reply, where a mark's partner may be in another piece, as a Markdown parser would not.
/// </summary>
internal static partial class SpeakableText
{
    public static string Of(string text)
    {
        text = Link().Replace(text, "${label}");
        text = Url().Replace(text, "${host}");
        text = LineMark().Replace(text, "");
        text = InlineMark().Replace(text, "");
        text = Gap().Replace(text, " ");
        return CellBorder().Replace(text.Trim().Trim('|'), ", ").Trim();
    }

    [GeneratedRegex(@"!?\[(?<label>[^\[\]]*)\]\(([^()]|\([^()]*\))*\)", RegexOptions.ExplicitCapture)]
    private static partial Regex Link();

    [GeneratedRegex(
        @"<?\b(https?://([^\s/@]*@)?(www\.)?|www\.)(?<host>[\w-]+(\.[\w-]+)*)([:/?\#][^\s<>]*[^\s<>.,;:!?)\]""'*]|/)?>?",
        RegexOptions.ExplicitCapture | RegexOptions.IgnoreCase)]
    private static partial Regex Url();

    // A rule or a table's divider; or the marks of a quotation, a heading, a bullet or a task.
    [GeneratedRegex(
        @"^[-=_*|:\ \t\r]{3,}$ | ^[\ \t]* (>[\ \t]*)* (\#{1,6}[\ \t]+ | [-*+•][\ \t]+ (\[[\ xX]\][\ \t]+)?)?",
        RegexOptions.ExplicitCapture | RegexOptions.Multiline | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex LineMark();

    // A star between numbers or spaces is a product, and stays.
    [GeneratedRegex(
        """
        `+ | ~~ | \\(?=\p{P}) | \[\^\w+\] | </?(b|i|u|em|strong|code|sub|sup)>
        | \*{2,} | (?<![\s\d])\* | \*(?![\s\d]) | (?<=\d)\*(?!\d) | (?<!\d)\*(?=\d)
        | (?<![\p{L}\d_])_+ | _+(?![\p{L}\d_])
        """,
        RegexOptions.ExplicitCapture | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex InlineMark();

    // Spaces, the underscores of a name, and emoji with their modifiers.
    [GeneratedRegex(
        @"([\ \t_\u2190-\u21FF\u2300-\u23FF\u25A0-\u27BF\u2B00-\u2BFF\uFE0F\u20E3]"
        + @" | [\uD83C-\uD83E\uDB40][\uDC00-\uDFFF]\u200D? | <br\ ?/?>"
        + @"| (?<=[\u2600-\u27BF\uFE0F])\u200D)+",
        RegexOptions.ExplicitCapture | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Gap();

    [GeneratedRegex(@" ?\| ?")]
    private static partial Regex CellBorder();
}
