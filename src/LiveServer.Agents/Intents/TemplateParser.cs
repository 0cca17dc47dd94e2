using System.Buffers;
using System.Text.RegularExpressions;

namespace LiveServer.Agents.Intents;

/// <summary>Parses a sentence template by recursive descent.</summary>
internal sealed partial class TemplateParser(string template)
{
    private const int MaxLength = 4096;
    private const int MaxDepth = 16;

    // Every order is spelled out, and five items already have 120.
    private const int MaxUnorderedItems = 5;

    private static readonly SearchValues<char> Syntax = SearchValues.Create("()[]{}<>|;");

    private int _position;

    public static Pattern Parse(string template) => new TemplateParser(template).ParseAll();

    public static bool IsName(string text) => NameShape().IsMatch(text);

    private static IEnumerable<Pattern[]> Orders(Pattern[] items) => items.Length <= 1
        ? [items]
        : items.SelectMany((first, index) =>
            Orders([.. items[..index], .. items[(index + 1)..]]).Select(rest => (Pattern[])[first, .. rest]));

    [GeneratedRegex(@"\A[A-Za-z_][A-Za-z0-9_]{0,63}\z")]
    private static partial Regex NameShape();

    private Pattern ParseAll()
    {
        if (template.Length > MaxLength)
        {
            throw Error($"There are more than {MaxLength} characters");
        }

        var pattern = ParseGroup(depth: 0);
        return _position == template.Length ? pattern : throw Error($"'{template[_position]}' closes nothing");
    }

    private Pattern ParseGroup(int depth)
    {
        if (depth > MaxDepth)
        {
            throw Error($"Brackets nest more than {MaxDepth} deep");
        }

        var items = Separated(';', () => OneOf(Separated('|', () => ParseSequence(depth))));
        return items.Length <= MaxUnorderedItems
            ? OneOf([.. Orders(items).Select(order => new Pattern.Sequence(order))])
            : throw Error($"A group in any order has more than {MaxUnorderedItems} items");

        static Pattern OneOf(Pattern[] options) => options is [var only] ? only : new Pattern.Choice(options);
    }

    private Pattern[] Separated(char separator, Func<Pattern> parse)
    {
        List<Pattern> items = [parse()];
        while (Take(separator))
        {
            items.Add(parse());
        }

        return [.. items];
    }

    private Pattern.Sequence ParseSequence(int depth)
    {
        List<Pattern> items = [];
        while (true)
        {
            items.AddRange(Words.Of(TakePlainText()).Select(word => new Pattern.Word(word)));
            Pattern? item = Take('(') ? Closed(ParseGroup(depth + 1), '(', ')')
                : Take('[') ? Closed(Pattern.Optional(ParseGroup(depth + 1)), '[', ']')
                : Take('{') ? Closed(ParseSlot(), '{', '}')
                : Take('<') ? Closed(new Pattern.Rule(Name(TakePlainText())), '<', '>')
                : null;
            if (item is null)
            {
                return new([.. items]);
            }

            items.Add(item);
        }
    }

    private Pattern.Slot ParseSlot()
    {
        var names = TakePlainText().Split(':', 2);
        return new(Name(names[0]), Name(names[^1]));
    }

    private string Name(string text) =>
        IsName(text.Trim()) ? text.Trim() : throw Error($"'{text}' is not a name of letters, digits and underscores");

    private Pattern Closed(Pattern inner, char open, char close) =>
        Take(close) ? inner : throw Error($"'{open}' has no matching '{close}'");

    private string TakePlainText()
    {
        var length = template.AsSpan(_position).IndexOfAny(Syntax);
        var text = length < 0 ? template[_position..] : template.Substring(_position, length);
        _position += text.Length;
        return text;
    }

    private bool Take(char expected)
    {
        var found = _position < template.Length && template[_position] == expected;
        _position += found ? 1 : 0;
        return found;
    }

    private TemplateException Error(string problem) => new(template, problem);
}
