namespace LiveServer.Agents.Intents;

/// <summary>The end of a slot's words: the slot's name, and its fixed value if it has one.</summary>
internal sealed record SlotEnd(string Name, string? Value, bool IsNumber);

/// <summary>A point in the graph of all sentences. Each path from an intent's start to a node with no way on is one sentence.</summary>
internal sealed class WordNode(params WordNode[] next)
{
    public WordNode[] Next { get; } = next;

    /// <summary>How often each way on is taken, or null when all are alike.</summary>
    public int[]? Weights { get; init; }

    /// <summary>The word that passing this node says, if any.</summary>
    public string? Word { get; init; }

    public bool StartsSlot { get; init; }

    public SlotEnd? EndsSlot { get; init; }

    /// <summary>Whether some way on from here completes a slot.</summary>
    public bool LeadsToSlot { get; } = Array.Exists(next, node => node.EndsSlot is not null || node.LeadsToSlot);
}

/// <summary>Compiles templates into an acyclic graph of words, which serves both matching and the language model.</summary>
internal sealed class WordGraph(IntentDefinitions definitions)
{
    private const string NumberSlot = "number";
    private const int MaxNodes = 500_000;
    private const int MaxReferenceDepth = 16;

    private readonly Dictionary<string, Pattern> _parsed = [];
    private int _nodes;

    /// <summary>Every word, with the first template that has it.</summary>
    public Dictionary<string, string> TemplateByWord { get; } = [];

    /// <exception cref="TemplateException">A template is wrong.</exception>
    public (WordNode Start, Dictionary<string, string> SlotTypes) Compile(Intent intent)
    {
        var top = new Place("", 0, InSlot: false, SlotTypes: []);
        return (new([.. intent.Sentences.Select(sentence => CompileTemplate(sentence, new WordNode(), top))]), top.SlotTypes);
    }

    /// <summary>The ways to give one slot's value alone, in answer to a question.</summary>
    public WordNode CompileAnswer(string slot, string type) =>
        CompileTemplate($"[a | an | the] {{{slot}:{type}}}", new(), new("", 0, InSlot: false, SlotTypes: []));

    private WordNode CompileTemplate(string template, WordNode next, Place outer)
    {
        if (outer.Depth >= MaxReferenceDepth)
        {
            throw new TemplateException(template, $"Rules refer to each other in a circle, or more than {MaxReferenceDepth} deep,");
        }

        if (!_parsed.TryGetValue(template, out var pattern))
        {
            _parsed[template] = pattern = TemplateParser.Parse(template);
        }

        return Compile(pattern, next, outer with { Template = template, Depth = outer.Depth + 1 });
    }

    // Built from the end backwards, so that alternatives share whatever follows them.
    private WordNode Compile(Pattern pattern, WordNode next, Place place)
    {
        if (++_nodes > MaxNodes)
        {
            throw new TemplateException(place.Template, $"The templates expand to more than {MaxNodes} words, reached");
        }

        switch (pattern)
        {
            case Pattern.Word word:
                TemplateByWord.TryAdd(word.Text, place.Template);
                return new(next) { Word = word.Text };
            case Pattern.Sequence sequence:
                return sequence.Items.Reverse().Aggregate(next, (rest, item) => Compile(item, rest, place));
            case Pattern.Choice choice:
                return new([.. choice.Options.Select(option => Compile(option, next, place))]) { Weights = choice.Weights };
            case Pattern.Rule rule:
                return definitions.Rules.TryGetValue(rule.Name, out var template)
                    ? CompileTemplate(template, next, place)
                    : throw new TemplateException(place.Template, $"There is no rule named '{rule.Name}'");
            default:
                return CompileSlot((Pattern.Slot)pattern, next, place);
        }
    }

    private WordNode CompileSlot(Pattern.Slot slot, WordNode next, Place place)
    {
        if (place.InSlot)
        {
            throw new TemplateException(place.Template, $"A slot's value cannot hold the slot '{slot.Name}'");
        }

        place.SlotTypes.TryAdd(slot.Name, slot.Type);
        var inside = place with { InSlot = true };
        WordNode[] values = definitions.Slots.TryGetValue(slot.Type, out var declared) && declared.Count > 0
            ? [.. declared.Select(value => CompileTemplate(value.Template, End(value.Value, isNumber: false), inside))]
            : slot.Type == NumberSlot ? [Compile(NumberWords.Pattern, End(null, isNumber: true), inside)]
            : throw new TemplateException(place.Template, $"There is no slot named '{slot.Type}'");
        return new(values) { StartsSlot = true };

        WordNode End(string? value, bool isNumber) => new(next) { EndsSlot = new(slot.Name, value, isNumber) };
    }

    private readonly record struct Place(string Template, int Depth, bool InSlot, Dictionary<string, string> SlotTypes);
}
