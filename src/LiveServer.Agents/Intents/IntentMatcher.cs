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
    private readonly OrderedDictionary<(string Intent, string Slot), (WordNode Answer, ReplyTemplate Text)> _questions = [];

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
            var known = intent.ResultFields is null ? null : slots.Keys.Concat(intent.ResultFields).Append(IntentChatClient.PreviousReply);
            _intents[intent.Name] = (intent, start, [.. intent.Replies.Select(reply => new ReplyTemplate(reply, known))]);
            foreach (var (slot, question) in intent.Questions)
            {
                _questions[(intent.Name, slot)] = slots.TryGetValue(slot, out var type)
                    ? (_graph.CompileAnswer(slot, type), new(question, slots.Keys))
                    : throw new TemplateException(question, $"The intent has no slot named '{slot}' to ask for");
            }
        }
    }

    /// <summary>What the matcher was made from.</summary>
    public IntentDefinitions Definitions { get; }

    /// <summary>The words of the templates and a fixed sample of their sentences, from which a recogniser builds its model.</summary>
    public SpeechVocabulary Vocabulary => new(_graph.TemplateByWord.Keys.ToHashSet(), Sample())
    {
        Grammar = GrammarBuilder.Build(Starts.Select(entry => entry.Start)),
    };

    /// <summary>Where each intent's sentences start, and then the answers to its questions.</summary>
    private IEnumerable<(Intent Intent, WordNode Start)> Starts => _intents.Values.Select(entry => (entry.Intent, entry.Start))
        .Concat(_questions.Select(question => (_intents[question.Key.Intent].Intent, question.Value.Answer)));

    /// <summary>The intent that the text expresses, or null. Case, punctuation and a few words that carry no meaning are ignored.</summary>
    public IntentMatch? Match(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        return Nearest(Starts.Take(_intents.Count), WordsOf(text))?.Match;
    }

    /// <summary>The first template that has <paramref name="word"/>, so that a report about the word can point at it.</summary>
    public string? FindTemplate(string word) => _graph.TemplateByWord.GetValueOrDefault(word);

    internal IEnumerable<ReplyTemplate> RepliesOf(Intent? intent) => intent is null ? [] : _intents[intent.Name].Replies;

    /// <summary>The question for a slot, or null if it names a slot that has no value yet.</summary>
    internal string? QuestionFor(Intent intent, string slot, Func<string, string?> valueOf) =>
        _questions[(intent.Name, slot)].Text.Render(valueOf);

    internal IntentMatch? MatchAnswer(Intent intent, string slot, string text) =>
        Nearest([(intent, _questions[(intent.Name, slot)].Answer)], WordsOf(text))?.Match;

    internal SentenceProgress ProgressOf(string text)
    {
        var words = WordsOf(text);
        var whole = Nearest(Starts, words);

        // "What time is it" may get a "now", but that is not worth waiting for.
        var canChange = Starts
            .Select(entry => SentenceSearch.Find(
                entry.Start, words, node => node.Word is not null && (node.LeadsToSlot || entry.Intent != whole?.Match.Intent)))
            .Min(found => found?.Cost);
        return words.Length == 0 ? SentenceProgress.Unknown
            : whole is not { Cost: var cost } ? (canChange is null ? SentenceProgress.Unknown : SentenceProgress.Unfinished)
            : canChange < cost ? SentenceProgress.Unfinished
            : canChange == cost ? SentenceProgress.Open
            : SentenceProgress.Closed;
    }

    private static string[] WordsOf(string text) => text.Length <= MaxTextLength ? [.. Words.Of(text)] : [];

    private static (IntentMatch Match, int Cost)? Nearest(IEnumerable<(Intent Intent, WordNode Start)> starts, string[] words)
    {
        var limit = words.Length == 0 ? 0 : SentenceSearch.AreAllSkippable(words) ? 1 : int.MaxValue;
        IntentMatch? best = null;
        foreach (var (intent, start) in starts)
        {
            if (SentenceSearch.Find(start, words) is { } found && found.Cost < limit)
            {
                (best, limit) = (new(intent, SlotsOn(found.Path)), found.Cost);
            }
        }

        return best is null ? null : (best, limit);
    }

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
        var (random, starts) = (new Random(1), Starts.ToList());
        for (var i = 0; i < SampleSentences; i++)
        {
            List<string> words = [];
            for (var node = starts[i % starts.Count].Start; node.Next.Length > 0; node = node.Next[Pick(node, random)])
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
