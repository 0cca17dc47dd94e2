using System.Globalization;
using System.Text.RegularExpressions;

namespace LiveServer.Speech.Flite;

/// <summary>Writes out the figures and signs that Flite would drop or spell. It reads plain numbers, times and dollars itself.</summary>
internal static partial class EnglishReading
{
    private static readonly Dictionary<string, (string One, string Many)> Units = new()
    {
        ["€"] = ("euro", "euros"),
        ["£"] = ("pound", "pounds"),
        ["¥"] = ("yen", "yen"),
        ["°"] = ("degree", "degrees"),
        ["°C"] = ("degree Celsius", "degrees Celsius"),
        ["°F"] = ("degree Fahrenheit", "degrees Fahrenheit"),
        ["km/h"] = ("kilometer an hour", "kilometers an hour"),
        ["mph"] = ("mile an hour", "miles an hour"),
        ["km"] = ("kilometer", "kilometers"),
        ["cm"] = ("centimeter", "centimeters"),
        ["mm"] = ("millimeter", "millimeters"),
        ["kg"] = ("kilogram", "kilograms"),
        ["ml"] = ("milliliter", "milliliters"),
        ["ms"] = ("millisecond", "milliseconds"),
        ["MB"] = ("megabyte", "megabytes"),
        ["GB"] = ("gigabyte", "gigabytes"),
    };

    private static readonly Dictionary<string, string> Signs = new()
    {
        ["×"] = "times",
        ["*"] = "times",
        ["÷"] = "divided by",
        ["+"] = "plus",
        ["−"] = "minus",
        ["-"] = "minus",
        ["="] = "equals",
        ["±"] = "plus or minus",
        ["≈"] = "about",
        ["~"] = "about",
        ["½"] = "one half",
        ["¼"] = "one quarter",
        ["¾"] = "three quarters",
        ["–"] = "to",
        ["&"] = "and",
        ["@"] = "at",
        ["."] = "dot",
    };

    public static string Of(string text)
    {
        text = IsoDate().Replace(text, date => DateOnly.TryParse(date.Value, CultureInfo.InvariantCulture, out var day)
            ? day.ToString("MMMM d, yyyy", CultureInfo.InvariantCulture)
            : date.Value);

        // Flite would say "lat".
        text = Latte().Replace(text, "lottay");
        text = Sign().Replace(text, sign => $" {Signs[sign.Groups["sign"].Value]} ");
        return Quantity().Replace(text, quantity =>
        {
            var (amount, unit) = (quantity.Groups["amount"].Value, Units[quantity.Groups["unit"].Value]);
            return $"{amount} {(amount == "1" ? unit.One : unit.Many)}";
        }).Trim();
    }

    [GeneratedRegex(@"\blatte(?=s?\b)", RegexOptions.IgnoreCase)]
    private static partial Regex Latte();

    [GeneratedRegex(@"\b[0-9]{4}-[0-9]{2}-[0-9]{2}\b")]
    private static partial Regex IsoDate();

    [GeneratedRegex(
        @"\ ?(?<sign> [×*÷+−=±≈½¼¾&@] | (?<![\w-])[-~](?=[0-9]) | (?<=[0-9])–(?=[0-9]) | (?<=[a-z]{2})\.(?=[a-z]{2}) )\ ?",
        RegexOptions.ExplicitCapture | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Sign();

    [GeneratedRegex(
        """
        (?<unit>[€£¥]) \ ? (?<amount>[0-9]+([.,][0-9]+)* (\ (thousand|million|billion))?)
        | (?<amount>[0-9]+([.,][0-9]+)*) \ ? (?<unit> [€£¥] | (°[CF]|km/h|mph|km|cm|mm|kg|ml|ms|MB|GB)\b | °)
        """,
        RegexOptions.ExplicitCapture | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Quantity();
}
