using System.Text;
using System.Text.RegularExpressions;

namespace LiveServer.Agents.Intents;

/// <summary>A reply with <c>{values}</c> and <c>[sections that need theirs]</c>. A backslash makes the next character plain.</summary>
internal sealed partial class ReplyTemplate
{
    private readonly string _template;

    /// <exception cref="TemplateException">A bracket has no partner, or a name is not among the known ones.</exception>
    public ReplyTemplate(string template, IEnumerable<string>? knownNames)
    {
        _template = template;
        if (Piece().Replace(template, match => Piece().Replace(match.Groups["section"].Value, "")).IndexOfAny(['{', '}', '[', ']']) >= 0)
        {
            throw new TemplateException(template, "A bracket has no partner, or holds no name,");
        }

        if (knownNames is not null && NamesIn(template).Except(knownNames).FirstOrDefault() is { } unknown)
        {
            throw new TemplateException(template, $"The intent has no slot named '{unknown}'");
        }
    }

    public bool Uses(string name) => NamesIn(_template).Contains(name);

    /// <summary>The reply, or null if a value outside the sections is unknown. Values are inserted as plain text.</summary>
    public string? Render(Func<string, string?> valueOf) => Render(_template, valueOf)?.Trim();

    private static IEnumerable<string> NamesIn(string template) => Piece().Matches(template)
        .SelectMany(match => match.Groups["name"].Success ? [match.Groups["name"].Value] : NamesIn(match.Groups["section"].Value));

    private static string? Render(string template, Func<string, string?> valueOf)
    {
        var (reply, position) = (new StringBuilder(), 0);
        foreach (Match piece in Piece().Matches(template))
        {
            reply.Append(template.AsSpan(position..piece.Index));
            position = piece.Index + piece.Length;
            var text = piece.Groups["name"].Success ? valueOf(piece.Groups["name"].Value)
                : piece.Groups["section"].Success ? Render(piece.Groups["section"].Value, valueOf) ?? ""
                : piece.Value[1..];
            if (text is null)
            {
                return null;
            }

            // A section that is left out takes the space before it along.
            reply.Length -= text.Length == 0 && reply is [.., ' '] ? 1 : 0;
            reply.Append(text);
        }

        return reply.Append(template.AsSpan(position)).ToString();
    }

    [GeneratedRegex(@"\\.|\{\s*(?<name>\w+)\s*\}|\[(?<section>(\\.|[^\[\]\\])*)\]", RegexOptions.ExplicitCapture)]
    private static partial Regex Piece();
}
