using LiveServer.Agents.Voice;

namespace LiveServer.Speech.Sentences;

/// <summary>A point in what a user may say: an agent's sentences, with courtesies around them, or a murmur instead.</summary>
internal sealed class WordChoices(bool isEnd)
{
    private const double CourtesyChance = 1e-5;
    private const double MurmurChance = 0.02;

    private static readonly string[] Openers = ["hey", "hi", "okay", "um", "uh", "please"];
    private static readonly string[] Closers = ["please", "thanks"];

    // Said alone, these would otherwise be taken for the nearest short command: "huh" for "help".
    private static readonly string[] Murmurs =
        ["hmm", "mm", "mhm", "huh", "ha", "ho", "heh", "how", "ah", "aw", "eh", "oh", "uh", "um", "wow", "yeah", "okay", "right"];

    /// <summary>The words that are listened for besides the agent's own.</summary>
    public static IEnumerable<string> ExtraWords => Openers.Union(Closers).Union(Murmurs);

    public bool IsEnd => isEnd;

    public List<(string Word, double Chance, WordChoices After)> Next { get; } = [];

    /// <summary>The start of a grammar, whose words are as likely as they are in the sample of its sentences.</summary>
    public static WordChoices Of(GrammarState grammar, IEnumerable<IReadOnlyList<string>> sample)
    {
        var counts = Count(grammar, sample);
        var end = new WordChoices(isEnd: true);
        Dictionary<GrammarState, WordChoices> known = [];
        var (first, start) = (At(grammar), new WordChoices(isEnd: false));
        first.Next.AddRange(Murmurs.Select(word => (word, MurmurChance, end)));
        start.Next.AddRange(first.Next);
        start.Next.AddRange(Openers.Select(word => (word, CourtesyChance, first)));
        return start;

        WordChoices At(GrammarState state)
        {
            if (!known.TryGetValue(state, out var place))
            {
                // Each way on counts once more than it was seen, so that none is impossible.
                double total = state.Next.Keys.Append("").Sum(word => counts.GetValueOrDefault((state, word)) + 1);
                known[state] = place = new(state.IsEnd);
                place.Next.AddRange(
                    state.Next.Select(way => (way.Key, (counts.GetValueOrDefault((state, way.Key)) + 1) / total, At(way.Value))));
                place.Next.AddRange(state.IsEnd ? Closers.Select(word => (word, CourtesyChance, end)) : []);
            }

            return place;
        }
    }

    /// <summary>How often each word follows each state. The end of a sentence counts as the empty word.</summary>
    private static Dictionary<(GrammarState, string), int> Count(GrammarState grammar, IEnumerable<IReadOnlyList<string>> sentences)
    {
        Dictionary<(GrammarState, string), int> counts = [];
        foreach (var sentence in sentences)
        {
            var state = grammar;
            foreach (var word in sentence.Append("").TakeWhile(_ => state is not null))
            {
                counts[(state!, word)] = counts.GetValueOrDefault((state!, word)) + 1;
                state = state!.Next.GetValueOrDefault(word);
            }
        }

        return counts;
    }
}
