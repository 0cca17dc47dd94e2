using System.Globalization;
using System.Text;
using LiveServer.Agents.Voice;

namespace LiveServer.Speech.PocketSphinx;

/// <summary>
/// Writes an agent's sentences as a finite-state grammar. A loop of single phones competes with them, and can take over after any
/// word, so that other speech comes out as <see cref="Unclear"/> instead of being forced into the nearest command.
/// </summary>
internal static class SphinxGrammar
{
    public const string Unclear = "[unclear]";

    /// <summary>The state through which speech leaves the sentences for the loop.</summary>
    public const int Leaving = 3;

    private const string Silence = "<sil>";
    private const string Noise = "[NOISE]";
    private const string Babble = "[SPEECH]";
    private const char PhoneMark = '+';

    // The states before those of the sentences.
    private const int Start = 0;
    private const int End = 1;
    private const int OtherSpeech = 2;
    private const int Said = 4;
    private const int First = 5;

    private const double PauseChance = 0.1;
    private const double NoiseChance = 1e-3;
    private const double CourtesyChance = 1e-3;
    private const double MurmurChance = 0.02;
    private const double BreakOffChance = 1e-10;
    private const double OtherSpeechChance = 1e-10;
    private const double PhoneChance = 1e-3;

    private static readonly string[] Openers = ["hey", "hi", "okay", "um", "uh", "please"];
    private static readonly string[] Closers = ["please", "thanks"];

    // Said alone, these would otherwise be taken for the nearest short command: "huh" for "help".
    private static readonly string[] Murmurs = ["hmm", "mm", "huh", "ah", "oh", "uh", "um", "yeah"];

    /// <summary>The words that any sentence may have around it, and those that may stand in its place.</summary>
    public static IEnumerable<string> Courtesies => Openers.Union(Closers).Union(Murmurs);

    /// <summary>The dictionary of what is not a word. These are searched without context, which keeps the loop cheap.</summary>
    public static string Fillers => $"<s> SIL\n</s> SIL\n{Silence} SIL\n{Noise} +NSN+\n{Babble} +SPN+\n"
        + string.Concat(PronouncingDictionary.Phones.Order().Select(phone => $"{PhoneMark}{phone} {phone}\n"));

    public static (string Text, int States) Build(GrammarState grammar, IEnumerable<IReadOnlyList<string>> sentences)
    {
        var states = Number(grammar);
        var counts = Count(grammar, sentences);
        var text = new StringBuilder(
            $"FSG_BEGIN agent\nNUM_STATES {First + states.Count}\nSTART_STATE {Start}\nFINAL_STATE {End}\n");
        Add(Start, First, 1);
        Array.ForEach(Openers, word => Add(Start, First, CourtesyChance, word));
        Array.ForEach(Closers, word => Add(Said, End, CourtesyChance, word));
        Array.ForEach(Murmurs, word => Add(Start, End, MurmurChance, word));
        Add(Said, End, 1);
        Add(OtherSpeech, End, 1);
        foreach (var phone in PronouncingDictionary.Phones.Order())
        {
            Add(Leaving, OtherSpeech, PhoneChance, PhoneMark + phone);
            Add(OtherSpeech, OtherSpeech, PhoneChance, PhoneMark + phone);
        }

        foreach (var (state, number) in states)
        {
            // Each way on counts once more than it was seen, so that none is impossible.
            double total = state.Next.Keys.Append("").Sum(word => counts.GetValueOrDefault((state, word)) + 1);
            foreach (var (word, next) in state.Next)
            {
                Add(number, states[next], (counts.GetValueOrDefault((state, word)) + 1) / total, word);
            }

            Add(number, state.IsEnd ? Said : End, state.IsEnd || state == grammar ? 1 : BreakOffChance);
            Add(number, Leaving, state == grammar ? 1 : state.IsEnd ? 1e-15 : OtherSpeechChance);
        }

        for (var state = 0; state < First + states.Count; state++)
        {
            Add(state, state, PauseChance, Silence);
            Add(state, state, NoiseChance, Noise);
        }

        return (text.Append("FSG_END\n").ToString(), First + states.Count);

        void Add(int from, int to, double chance, string word = "") =>
            text.Append(CultureInfo.InvariantCulture, $"TRANSITION {from} {to} {chance:G6} {word}\n");
    }

    /// <summary>The words of a hypothesis, without pauses and noises.</summary>
    public static string Read(string hypothesis)
    {
        var tokens = hypothesis.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        var words = tokens.Where(token => token is not (Silence or Noise or Babble) && token[0] != PhoneMark);

        // Fewer sounds than this are a breath or a clatter.
        var phones = tokens.Count(token => token[0] == PhoneMark);
        return string.Join(' ', phones >= 2 ? words.Append(Unclear) : words);
    }

    private static OrderedDictionary<GrammarState, int> Number(GrammarState grammar)
    {
        OrderedDictionary<GrammarState, int> states = new() { [grammar] = First };
        for (var i = 0; i < states.Count; i++)
        {
            foreach (var next in states.GetAt(i).Key.Next.Values)
            {
                states.TryAdd(next, First + states.Count);
            }
        }

        return states;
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
