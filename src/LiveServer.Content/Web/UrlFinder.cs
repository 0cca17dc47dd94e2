using System.Text.RegularExpressions;

namespace LiveServer.Content;

/// <summary>Finds web addresses in prose and markdown.</summary>
internal static partial class UrlFinder
{
    private const string Delimiters = "<>\"`|\\“”‘’«»…—。，、；！？（）「」";

    /// <summary>Each address once, in order, without the punctuation around it.</summary>
    public static IEnumerable<string> Find(string text) => FindAll(text).Distinct();

    private static IEnumerable<string> FindAll(string text)
    {
        for (var start = Scheme().Match(text); start.Success;)
        {
            var end = EndOf(text, start.Index + start.Length);
            var address = text[start.Index..end].TrimEnd('.', ',', ';', ':', '!', '?', '\'', '*', '~');

            // An underscore ends many real addresses, and is emphasis only if one came before.
            address = start.Index > 0 && text[start.Index - 1] == '_' ? address.TrimEnd('_') : address;
            if (address.Length > start.Length)
            {
                yield return address;
            }

            start = Scheme().Match(text, end);
        }
    }

    // A bracket belongs to the address only if the address opened it, as in Wikipedia's titles and IPv6 hosts.
    private static int EndOf(string text, int end)
    {
        for (var depth = 0; end < text.Length; end++)
        {
            depth += text[end] switch { '(' or '[' => 1, ')' or ']' => -1, _ => 0 };
            if (depth < 0 || char.IsWhiteSpace(text[end]) || char.IsControl(text[end]) || Delimiters.Contains(text[end]))
            {
                break;
            }
        }

        return end;
    }

    [GeneratedRegex("https?://", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Scheme();
}
