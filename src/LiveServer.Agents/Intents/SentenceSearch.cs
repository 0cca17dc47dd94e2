using System.Collections.Frozen;

namespace LiveServer.Agents.Intents;

/// <summary>
/// Finds the sentence of a <see cref="WordGraph"/> that is nearest to what was said. Only words that carry no meaning may be
/// extra or missing: skipping any other would turn "do not" into "do", or oat milk into milk.
/// </summary>
internal static class SentenceSearch
{
    private const int PoliteWordCost = 1;
    private const int SmallWordCost = 4;

    private static readonly FrozenSet<string> PoliteWords =
        ["please", "thanks", "hey", "hi", "hello", "ok", "okay", "um", "uh", "er", "oh", "so", "well", "just", "yeah"];

    private static readonly FrozenSet<string> SmallWords =
        ["a", "an", "the", "of", "and", "i", "me", "you", "it", "is", "can", "could", "would", "will", "may", "thank", "now"];

    /// <summary>The nodes of the nearest sentence and its distance, or null if none is near enough.</summary>
    public static (List<WordNode> Path, int Cost)? Find(WordNode start, IReadOnlyList<string> words) =>
        Find(start, words, node => node.Next.Length == 0);

    /// <summary>The same for the start of a sentence, which must stop at a node that <paramref name="isGoal"/> accepts.</summary>
    public static (List<WordNode> Path, int Cost)? Find(WordNode start, IReadOnlyList<string> words, Func<WordNode, bool> isGoal)
    {
        // About one slip in four words, and one polite word more.
        var budget = PoliteWordCost + Math.Max(SmallWordCost, words.Count);
        var visited = new HashSet<(WordNode, int)>();
        var frontier = new PriorityQueue<Step, (int Cost, int Order)>();
        var order = 0;
        Offer(new(start, 0, 0, null));
        while (frontier.TryDequeue(out var step, out _))
        {
            var (node, position) = (step.Node, step.Position);
            if (!visited.Add((node, position)))
            {
                continue;
            }

            if (position == words.Count && isGoal(node))
            {
                return (step.Path(), step.Cost);
            }

            var said = position < words.Count ? words[position] : null;
            foreach (var next in node.Next)
            {
                if (node.Word is null || node.Word == said)
                {
                    Offer(new(next, node.Word is null ? position : position + 1, step.Cost, step));
                }

                if (CostOfSkipping(node.Word) is { } missing)
                {
                    Offer(new(next, position, step.Cost + missing, step));
                }
            }

            if (CostOfSkipping(said) is { } extra)
            {
                Offer(step with { Position = position + 1, Cost = step.Cost + extra });
            }
        }

        return null;

        void Offer(Step step)
        {
            if (step.Cost <= budget)
            {
                frontier.Enqueue(step, (step.Cost, order++));
            }
        }
    }

    /// <summary>Whether the words are all of the kind that may be skipped, so that only an exact match means anything.</summary>
    public static bool AreAllSkippable(IEnumerable<string> words) => words.All(word => CostOfSkipping(word) is not null);

    private static int? CostOfSkipping(string? word) =>
        word is null ? null : PoliteWords.Contains(word) ? PoliteWordCost : SmallWords.Contains(word) ? SmallWordCost : null;

    private sealed record Step(WordNode Node, int Position, int Cost, Step? Previous)
    {
        public List<WordNode> Path()
        {
            List<WordNode> path = [];
            for (var step = this; step is not null; step = step.Previous)
            {
                path.Add(step.Node);
            }

            path.Reverse();
            return path;
        }
    }
}
