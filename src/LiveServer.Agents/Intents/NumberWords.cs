using System.Globalization;
using System.Text.RegularExpressions;

namespace LiveServer.Agents.Intents;

/// <summary>English numbers under a billion, with a sign and up to four decimals: their pattern, spelling and value.</summary>
internal static partial class NumberWords
{
    private const int MaxDecimals = 4;

    private static readonly string[] Small =
    [
        "zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten",
        "eleven", "twelve", "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen",
    ];

    private static readonly string[] Tens = ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"];

    private static readonly (int Size, string Name)[] Scales = [(1_000_000, "million"), (1_000, "thousand"), (100, "hundred")];

    public static Pattern Pattern { get; } = BuildPattern();

    /// <summary>Spells digits. What is too large or ambiguous, such as "1,5", comes back as it is and matches nothing.</summary>
    public static IEnumerable<string> Spell(string digits)
    {
        if (Plain().Match(digits) is not { Success: true } match)
        {
            return [digits];
        }

        var whole = Spell(
            int.Parse("0" + match.Groups["whole"].Value.Replace(",", "", StringComparison.Ordinal), CultureInfo.InvariantCulture));
        var decimals = match.Groups["decimals"].Value.Select(digit => Small[digit - '0']).ToArray();
        return decimals.Length == 0 ? whole : [.. whole, "point", .. decimals];
    }

    public static IEnumerable<string> Spell(int number)
    {
        foreach (var (size, name) in Scales.Where(scale => number >= scale.Size))
        {
            return [.. Spell(number / size), name, .. number % size == 0 ? [] : Spell(number % size)];
        }

        return number < 20 ? [Small[number]] : [Tens[(number / 10) - 2], .. number % 10 == 0 ? [] : Spell(number % 10)];
    }

    /// <summary>The value of words that fit <see cref="Pattern"/>.</summary>
    public static decimal ValueOf(IEnumerable<string> words)
    {
        decimal total = 0, group = 0, sign = 1, place = 0;
        foreach (var word in words)
        {
            var value = word == "a" ? 1 : Tens.IndexOf(word) is >= 0 and var tens ? (tens + 2) * 10 : Math.Max(0, Small.IndexOf(word));
            (total, group, sign, place) = word switch
            {
                "minus" or "negative" => (total, group, -1, place),
                "point" => (total, group, sign, 0.1m),
                "hundred" => (total, group * 100, sign, place),
                "thousand" => (total + (group * 1_000), 0, sign, place),
                "million" => (total + (group * 1_000_000), 0, sign, place),
                _ when place > 0 => (total + (value * place), group, sign, place / 10),
                _ => (total, group + value, sign, place),
            };
        }

        return sign * (total + group);
    }

    // The weights make small whole numbers the likeliest thing for the recogniser to hear.
    private static Pattern.Sequence BuildPattern()
    {
        var (digit, tens, and) = (Pattern.AnyWord(Small[1..10]), Pattern.AnyWord(Tens), Pattern.Optional(new Pattern.Word("and")));
        Pattern number = new Pattern.Choice([Pattern.AnyWord(Small[1..]), tens, new Pattern.Sequence([tens, digit])], [6, 2, 2]);
        var multiplier = number;
        foreach (var (_, name) in Scales.Reverse())
        {
            var count = new Pattern.Choice([multiplier, new Pattern.Word("a")], [4, 1]);
            var rest = Pattern.Optional(new Pattern.Sequence([and, number]));
            number = new Pattern.Choice(
                [number, new Pattern.Sequence([count, new Pattern.Word(name), rest])], [name == "hundred" ? 8 : 30, 1]);
            multiplier = name == "hundred" ? number : multiplier;
        }

        var decimals = Enumerable.Range(0, MaxDecimals).Aggregate(
            Pattern.Nothing,
            (rest, _) => new Pattern.Sequence([Pattern.AnyWord(Small[..10]), Pattern.Optional(rest)]));
        return new(
        [
            Rarely(Pattern.AnyWord(["minus", "negative"])),
            new Pattern.Choice([number, new Pattern.Word("zero")], [40, 1]),
            Rarely(new Pattern.Sequence([new Pattern.Word("point"), decimals])),
        ]);

        static Pattern Rarely(Pattern pattern) => new Pattern.Choice([Pattern.Nothing, pattern], [40, 1]);
    }

    [GeneratedRegex(@"\A(?<whole>[0-9]{0,9}|[0-9]{1,3}(,[0-9]{3}){1,2})(\.(?<decimals>[0-9]+))?\z")]
    private static partial Regex Plain();
}
