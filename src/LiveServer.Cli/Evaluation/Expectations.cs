using System.Text.RegularExpressions;
using LiveServer.Cli.AgentFiles;
using LiveServer.Cli.Conformance;

namespace LiveServer.Cli.Evaluation;

/// <summary>The <c>expect</c> section of a step. Each key becomes a check that knows its place in the file.</summary>
internal sealed partial class Expectations
{
    private const int MaxQuoted = 400;
    private const int MaxMilliseconds = 3_600_000;

    private static readonly string[] Keys =
        ["heard", "says", "never_says", "matches", "calls", "within_ms", "interrupted", "stops_within_ms", "silent", "error"];

    private readonly List<(YamlValue Place, Func<Observation, string?> Complaint)> _checks = [];
    private readonly string? _error;

    /// <param name="section">The section, if the step has one.</param>
    /// <param name="interrupts">Whether the step begins during an answer.</param>
    /// <param name="isTimed">Whether the step has one moment at which its input ends.</param>
    public Expectations(YamlValue? section, bool interrupts, bool isTimed)
    {
        if (section?.AsFields(Keys) is not { } fields)
        {
            return;
        }

        if ((fields["interrupted"] ?? fields["stops_within_ms"]) is { } early && !interrupts)
        {
            throw early.Error("It needs interrupt_at_ms on the step.");
        }

        if ((fields["within_ms"] ?? fields["stops_within_ms"]) is { } timed && !isTimed)
        {
            throw timed.Error("A replay has no single question to time. Record it with --trace, and see each turn's latency there.");
        }

        (IsSilent, _error) = (fields["silent"]?.AsFlag() == true, fields["error"]?.AsText());
        AddWords(fields, "heard", seen => seen.Heard, wanted: true);
        AddWords(fields, "says", seen => seen.Said, wanted: true);
        AddWords(fields, "never_says", seen => seen.Said, wanted: false);
        Add(fields["matches"], Matches);
        Add(fields["calls"], Calls);
        Add(fields["within_ms"], Within);
        Add(fields["interrupted"], value => Interrupted(value.AsFlag()));
        Add(fields["stops_within_ms"], StopsWithin);
        Add(fields["silent"], _ => seen => IsSilent && seen.AnswerStart is not null ? $"The agent answered {Quote(seen.Said)}." : null);
        Add(fields["error"], _ => seen => seen.Errors.Exists(error => error.Code == _error) ? null : $"No error '{_error}' came.");
    }

    /// <summary>Whether the step should get no answer.</summary>
    public bool IsSilent { get; }

    /// <summary>Every way in which the step fell short, each with its place.</summary>
    public IEnumerable<string> Check(Observation seen, string stepPlace) =>
    [
        .. UnexpectedErrors(seen, stepPlace),
        .. _checks.Select(check => check.Complaint(seen) is { } complaint
            ? $"{check.Place.File}:{check.Place.Line}: {check.Place.Key.Split('.')[^1]}: {complaint}"
            : null).OfType<string>(),
    ];

    public IEnumerable<string> UnexpectedErrors(Observation seen, string stepPlace) => seen.Errors
        .Where(error => error.Code != _error).Distinct().Select(error => $"{stepPlace}: The agent reported {error.Code}: {error.Message}");

    private static string Quote(string text) =>
        text.Length == 0 ? "nothing" : $"\"{(text.Length > MaxQuoted ? $"{text[..MaxQuoted]}…" : text)}\"";

    // Whole words, whatever their case and punctuation. A number keeps its sign and its decimals: 84 is not in 184, -84 or 84.5.
    private static string WordsOf(string text) =>
        $" {string.Join(' ', Word().Matches(text.Replace('’', '\'').Replace('−', '-').ToLowerInvariant()).Select(word => word.Value))} ";

    [GeneratedRegex("""
        [\p{IsCJKUnifiedIdeographs}\p{IsHiragana}\p{IsKatakana}\p{IsThai}]
        | ((?<!\w)-)? \d+ ([.,:]\d+)*
        | [\p{L}\p{M}-[\p{IsCJKUnifiedIdeographs}\p{IsHiragana}\p{IsKatakana}\p{IsThai}]]+ ('\p{L}+)*
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Word();

    private static Func<Observation, string?> Matches(YamlValue value)
    {
        try
        {
            var pattern = new Regex(value.AsText(), RegexOptions.NonBacktracking);
            return seen => pattern.IsMatch(seen.Said) ? null : $"{Quote(seen.Said)} does not match {pattern}";
        }
        catch (Exception wrong) when (wrong is ArgumentException or NotSupportedException)
        {
            throw value.Error($"This regular expression cannot be used. {wrong.Message}");
        }
    }

    private static Func<Observation, string?> Calls(YamlValue value)
    {
        List<(string Name, Metadata Arguments)> wanted =
        [
            .. value.AsListOrNone().Select(call => !call.IsMap ? (call.AsText(), Metadata.Empty)
                : call.AsMap().ToList() is [var (name, arguments)] ? (name, arguments.AsJsonObject())
                : throw call.Error("A call is a name, or one name with its arguments. Start each with a dash.")),
        ];
        return seen => !seen.Calls.Select(call => call.Name).SequenceEqual(wanted.Select(call => call.Name))
            ? $"The calls were [{string.Join(", ", seen.Calls.Take(20).Select(call => call.Name))}], "
                + $"expected [{string.Join(", ", wanted.Select(call => call.Name))}]."
            : wanted.Zip(seen.Calls, (want, call) => MessagePattern.Difference(want.Arguments.ToJson(), call.Arguments.ToJson(), call.Name))
                .FirstOrDefault(difference => difference is not null);
    }

    private static Func<Observation, string?> Within(YamlValue value)
    {
        var limit = value.AsNumber(1, MaxMilliseconds);
        return seen => seen.Latency?.TotalMilliseconds switch
        {
            null => "No answer began.",
            < 0 and var early => $"The answer began {-early:0} ms before the user had finished.",
            var latency when latency > limit => $"The answer began after {latency:0} ms, and the limit is {limit}.",
            _ => null,
        };
    }

    private static Func<Observation, string?> Interrupted(bool wanted) => seen =>
        seen.StoppedAfter is not null == wanted ? null : $"The earlier answer was {(wanted ? "not " : "")}interrupted.";

    private static Func<Observation, string?> StopsWithin(YamlValue value)
    {
        var limit = value.AsNumber(1, MaxMilliseconds);
        return seen => seen.StoppedAfter?.TotalMilliseconds > limit
            ? $"The earlier answer went on for {seen.StoppedAfter?.TotalMilliseconds:0} ms, and the limit is {limit}."
            : Interrupted(wanted: true)(seen);
    }

    private void Add(YamlValue? value, Func<YamlValue, Func<Observation, string?>> read)
    {
        if (value is not null)
        {
            _checks.Add((value, read(value)));
        }
    }

    private void AddWords(YamlFields fields, string key, Func<Observation, string> textOf, bool wanted)
    {
        foreach (var phrase in fields[key]?.AsList() ?? [])
        {
            var words = WordsOf(phrase.AsText());
            _checks.Add((
                string.IsNullOrWhiteSpace(words) ? throw phrase.Error("It holds no word. To look for symbols, use matches.") : phrase,
                seen => WordsOf(textOf(seen)).Contains(words, StringComparison.Ordinal) == wanted
                    ? null
                    : $"{Quote(phrase.AsText())} is {(wanted ? "not " : "")}in {Quote(textOf(seen))}."));
        }
    }
}
