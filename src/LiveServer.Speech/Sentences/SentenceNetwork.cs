namespace LiveServer.Speech.Sentences;

/// <summary>One phone of one word, or a pause, at some point in an agent's sentences.</summary>
internal sealed class PhoneNode(int number, PhoneModel model)
{
    public int Number => number;

    public PhoneModel Model => model;

    /// <summary>The word that this phone ends, if any.</summary>
    public string? Word { get; init; }

    public bool IsPause { get; init; }

    /// <summary>Whether a sentence may end after this.</summary>
    public bool IsEnd { get; init; }

    /// <summary>What may follow, each with the weighted log of its chance.</summary>
    public (PhoneNode Node, float Weight)[] Next { get; set; } = [];
}

/// <summary>Spells a grammar out as phones, each in the context of its neighbours, across words too. It is immutable once built.</summary>
internal sealed class SentenceNetwork
{
    // The acoustic model counts overlapping frames as independent, so other chances must be scaled up to match.
    private const float GrammarWeight = 6.5f;

    private const string Noise = "+NSN+";
    private const double PauseChance = 0.1;
    private const double NoiseChance = 1e-3;

    public SentenceNetwork(AcousticModel model, WordChoices start, ILookup<string, string[]> pronunciations)
    {
        var builder = new Builder(model, pronunciations);
        (Model, Start, Size) = (model, builder.Build(start), builder.Size);
    }

    public AcousticModel Model { get; }

    public (PhoneNode Node, float Weight)[] Start { get; }

    public int Size { get; }

    private sealed class Builder(AcousticModel model, ILookup<string, string[]> pronunciations)
    {
        private readonly PhoneSet _phones = model.Phones;
        private readonly Dictionary<string, int[][]> _spellings = pronunciations.ToDictionary(
            word => word.Key, word => word.Select(names => Array.ConvertAll(names, name => model.Phones[name])).ToArray());

        private readonly Dictionary<(int[] Spelling, int Index, int Left, WordChoices After), PhoneNode[]> _inWords = [];
        private readonly Dictionary<WordChoices, PhoneNode[]> _pauses = [];
        private readonly Queue<(PhoneNode Node, IEnumerable<(PhoneNode, float)> Next)> _unlinked = [];

        public int Size { get; private set; }

        public (PhoneNode, float)[] Build(WordChoices start)
        {
            (PhoneNode, float)[] first = [.. Pauses(start).Select(pause => (pause.Node, 0f)), .. Words(start, _phones.Silence, _ => true)];

            // Each node's ways on are a lazy sequence, so that no sentence is too long for the stack.
            while (_unlinked.TryDequeue(out var open))
            {
                open.Node.Next = [.. open.Next];
            }

            return first;
        }

        private static float Weigh(double chance) => GrammarWeight * (float)Math.Log(chance);

        private IEnumerable<(PhoneNode Node, float Weight)> Words(WordChoices place, int left, Func<int, bool> mayStart) =>
            from choice in place.Next
            from spelling in _spellings[choice.Word]
            where mayStart(spelling[0])
            from node in InWord(choice.Word, spelling, index: 0, left, choice.After)
            select (node, Weigh(choice.Chance));

        private IEnumerable<(PhoneNode Node, float Weight)> Pauses(WordChoices place)
        {
            if (!_pauses.TryGetValue(place, out var nodes))
            {
                _pauses[place] = nodes = [Pause(_phones.Silence), Pause(_phones[Noise])];
            }

            yield return (nodes[0], Weigh(PauseChance));
            yield return (nodes[1], Weigh(NoiseChance));

            PhoneNode Pause(int phone) => Add(
                new(Size, model.Place(_phones.Plain(phone))) { IsPause = true, IsEnd = place.IsEnd },
                Pauses(place).Concat(Words(place, _phones.Silence, _ => true)));
        }

        /// <summary>The nodes for one phone of a word. The last has one for each way that the next word makes it sound.</summary>
        private PhoneNode[] InWord(string word, int[] spelling, int index, int left, WordChoices after)
        {
            if (_inWords.TryGetValue((spelling, index, left, after), out var known))
            {
                return known;
            }

            var phone = spelling[index];
            if (index < spelling.Length - 1)
            {
                var sound = _phones.Between(left, phone, spelling[index + 1], index == 0 ? WordPosition.First : WordPosition.Inside);
                var next = InWord(word, spelling, index + 1, phone, after).Select(node => (node, 0f));
                return _inWords[(spelling, index, left, after)] = [Add(new(Size, model.Place(sound)), next)];
            }

            return _inWords[(spelling, index, left, after)] =
            [
                .. after.Next.SelectMany(choice => _spellings[choice.Word]).Select(next => next[0]).Append(_phones.Silence).Distinct()
                    .GroupBy(right => _phones.Between(left, phone, right, index == 0 ? WordPosition.Alone : WordPosition.Last))
                    .Select(rights => Add(
                        new(Size, model.Place(rights.Key)) { Word = word, IsEnd = after.IsEnd },
                        Words(after, phone, rights.Contains).Concat(rights.Contains(_phones.Silence) ? Pauses(after) : []))),
            ];
        }

        private PhoneNode Add(PhoneNode node, IEnumerable<(PhoneNode, float)> next)
        {
            _unlinked.Enqueue((node, next));
            Size++;
            return node;
        }
    }
}
