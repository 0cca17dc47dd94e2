using LiveServer.Agents.Voice;

namespace LiveServer.Agents.Intents;

/// <summary>Merges the sentences of a <see cref="WordGraph"/> that start or end alike, so that a recogniser searches each once.</summary>
internal sealed class GrammarBuilder
{
    // Each word on a transition costs the recogniser some kilobytes.
    private const int MaxTransitions = 10_000;
    private const int MaxSteps = 2_000_000;
    private const int MaxSentenceWords = 200;

    private readonly Dictionary<HashSet<WordNode>, GrammarState> _byNodes = new(HashSet<WordNode>.CreateSetComparer());
    private readonly Dictionary<string, GrammarState> _byFuture = [];
    private readonly Dictionary<GrammarState, int> _numbers = [];
    private int _transitions;
    private int _steps;

    /// <summary>The start of the grammar, or null if it would be too large to search.</summary>
    public static GrammarState? Build(IEnumerable<WordNode> starts) => new GrammarBuilder().StateAt(starts, depth: 0);

    private GrammarState? StateAt(IEnumerable<WordNode> places, int depth)
    {
        var nodes = NextWordsAndEnds(places);
        if (_byNodes.TryGetValue(nodes, out var known))
        {
            return known;
        }

        SortedDictionary<string, GrammarState> next = new(StringComparer.Ordinal);
        foreach (var same in nodes.Where(node => node.Word is not null).GroupBy(node => node.Word!))
        {
            if (_transitions > MaxTransitions || _steps > MaxSteps || depth > MaxSentenceWords
                || StateAt(same.SelectMany(node => node.Next), depth + 1) is not { } state)
            {
                return null;
            }

            next[same.Key] = state;
        }

        var isEnd = nodes.Any(node => node.Word is null);
        var future = $"{isEnd} {string.Join(' ', next.Select(way => $"{way.Key} {_numbers[way.Value]}"))}";
        if (!_byFuture.TryGetValue(future, out var merged))
        {
            _byFuture[future] = merged = new(isEnd, next);
            _numbers[merged] = _numbers.Count;
            _transitions += next.Count;
        }

        return _byNodes[nodes] = merged;
    }

    private HashSet<WordNode> NextWordsAndEnds(IEnumerable<WordNode> places)
    {
        HashSet<WordNode> seen = [];
        for (Stack<WordNode> open = new(places); open.TryPop(out var node); _steps++)
        {
            if (seen.Add(node) && node.Word is null)
            {
                Array.ForEach(node.Next, open.Push);
            }
        }

        return [.. seen.Where(node => node.Word is not null || node.Next.Length == 0)];
    }
}
