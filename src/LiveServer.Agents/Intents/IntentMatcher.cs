using LiveServer.Agents.Voice;

namespace LiveServer.Agents.Intents;

/// <summary>An intent that was recognised.</summary>
/// <param name="Intent">Which one.</param>
/// <param name="Slots">The slots that were said: numbers for <c>number</c>, strings for the rest.</param>
public sealed record IntentMatch(Intent Intent, Metadata Slots);

/// <summary>Matches sentences against templates. It is immutable, so one instance serves every session.</summary>
public sealed class IntentMatcher
{
    // Nobody says a command this long, and the search grows with the length.
    private const int MaxTextLength = 1000;
    private const int SampleSentences = 20_000;

    private readonly WordGraph _graph;
    private readonly OrderedDictionary<string, (Intent Intent, WordNode Start, ReplyTemplate[] Replies)> _intents = [];

    /// <summary>Compiles the definitions.</summary>
    /// <exception cref="TemplateException">A template or a reply is wrong.</exception>
    /// <exception cref="ArgumentException">There is no intent, or one has a bad or repeated name, or no sentence.</exception>
    public IntentMatcher(IntentDefinitions definitions)
    {
        ArgumentNullException.ThrowIfNull(definitions);
        ArgumentOutOfRangeException.ThrowIfZero(definitions.Intents.Count);
        Definitions = definitions;
        _graph = new(definitions);
        foreach (var intent in definitions.Intents)
        {
            if (!TemplateParser.IsName(intent.Name) || intent.Sentences.Count == 0 || _intents.ContainsKey(intent.Name))
            {
                throw new ArgumentException(
                    $"The intent '{intent.Name}' needs a sentence, and a name of its own made of letters, digits and underscores.");
            }

            var (start, slots) = _graph.Compile(intent);
            var known = intent.ResultFields is null ? null : slots.Concat(intent.ResultFields).Append(IntentChatClient.PreviousReply);
            _intents[intent.Name] = (intent, start, [.. intent.Replies.Select(reply => new ReplyTemplate(reply, known))]);
        }
    }

    /// <summary>What the matcher was made from.</summary>
    public IntentDefinitions Definitions { get; }

    /// <summary>The words of the templates and a fixed sample of their sentences, from which a recogniser builds its model.</summary>
    public SpeechVocabulary Vocabulary => new(_graph.TemplateByWord.Keys.ToHashSet(), Sample());

    /// <summary>The intent that the text expresses, or null. Case, punctuation and a few words that carry no meaning are ignored.</summary>
    public IntentMatch? Match(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        string[] words = text.Length <= MaxTextLength ? [.. Words.Of(text)] : [];
        var limit = words.Length == 0 ? 0 : SentenceSearch.AreAllSkippable(words) ? 1 : int.MaxValue;
        IntentMatch? best = null;
        foreach (var (intent, start, _) in _intents.Values)
        {
            if (SentenceSearch.Find(start, words) is { } found && found.Cost < limit)
            {
                (best, limit) = (new(intent, SlotsOn(found.Path)), found.Cost);
            }
        }

        return best;
    }

    /// <summary>The first template that has <paramref name="word"/>, so that a report about the word can point at it.</summary>
    public string? FindTemplate(string word) => _graph.TemplateByWord.GetValueOrDefault(word);

    internal IEnumerable<ReplyTemplate> RepliesOf(string intent) => _intents.TryGetValue(intent, out var entry) ? entry.Replies : [];

    private static Metadata SlotsOn(List<WordNode> path)
    {
        var slots = Metadata.Empty;
        List<string> words = [];
        foreach (var node in path)
        {
            if (node.StartsSlot)
            {
                words.Clear();
            }
            else if (node.Word is { } word)
            {
                words.Add(word);
            }
            else if (node.EndsSlot is { } slot)
            {
                slots = slot.IsNumber
                    ? slots.With(slot.Name, (double)NumberWords.ValueOf(words))
                    : slots.With(slot.Name, slot.Value ?? string.Join(' ', words));
            }
        }

        return slots;
    }

    private static int Pick(WordNode node, Random random)
    {
        if (node.Weights is not { } weights)
        {
            return random.Next(node.Next.Length);
        }

        var (draw, index) = (random.Next(weights.Sum()), 0);
        while ((draw -= weights[index]) >= 0)
        {
            index++;
        }

        return index;
    }

    // Seeded, so that the same templates always give the same recogniser.
    private IEnumerable<IReadOnlyList<string>> Sample()
    {
        var random = new Random(1);
        for (var i = 0; i < SampleSentences; i++)
        {
            List<string> words = [];
            for (var node = _intents.GetAt(i % _intents.Count).Value.Start; node.Next.Length > 0; node = node.Next[Pick(node, random)])
            {
                if (node.Word is { } word)
                {
                    words.Add(word);
                }
            }

            yield return words;
        }
    }
}
