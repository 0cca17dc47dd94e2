using System.Globalization;
using System.Text;
using LiveServer.Agents.Voice;

namespace LiveServer.Speech.PocketSphinx;

/// <summary>Builds a trigram language model, in ARPA format, from an agent's own sentences.</summary>
internal static class TrigramModel
{
    private const int Order = 3;
    private const string Start = "<s>";
    private const string End = "</s>";

    // The share that each order leaves to the one below. It lets speech that fits no template come out as a jumble, which
    // the matcher then refuses, instead of being forced into the nearest command.
    private const double Backoff = 0.05;

    public static string Build(SpeechVocabulary vocabulary)
    {
        var root = new Gram();
        foreach (var word in vocabulary.Words.Append(Start).Append(End))
        {
            root.Add(word);
        }

        foreach (var sentence in vocabulary.Sentences)
        {
            string[] words = [Start, .. sentence, End];
            for (var first = 0; first < words.Length; first++)
            {
                var gram = root;
                foreach (var word in words.AsSpan(first, Math.Min(Order, words.Length - first)))
                {
                    gram = gram.Add(word);
                }
            }
        }

        var sections = Enumerable.Range(0, Order).Select(_ => new List<string>()).ToArray();
        List(root, root, [], sections);
        var arpa = new StringBuilder("\\data\\\n");
        arpa.AppendJoin("", sections.Select((lines, index) => $"ngram {index + 1}={lines.Count}\n"));
        arpa.AppendJoin("", sections.Select((lines, index) => $"\n\\{index + 1}-grams:\n{string.Concat(lines)}"));
        return arpa.Append("\n\\end\\\n").ToString();
    }

    private static void List(Gram root, Gram context, string[] history, List<string>[] sections)
    {
        foreach (var (word, gram) in context.Next)
        {
            string[] words = [.. history, word];
            var backoff = words.Length == Order ? "" : gram.Next.Count > 0 ? $" {Log(Backoff)}" : " 0";
            sections[history.Length].Add($"{(word == Start ? "-99" : Log(Probability(root, words)))} {string.Join(' ', words)}{backoff}\n");
            List(root, gram, words, sections);
        }
    }

    private static double Probability(Gram root, ReadOnlySpan<string> words)
    {
        var context = root;
        foreach (var word in words[..^1])
        {
            context = context.Next[word];
        }

        var seen = (double)context.Next[words[^1]].Count / context.Followers;
        return words.Length == 1 ? seen : ((1 - Backoff) * seen) + (Backoff * Probability(root, words[1..]));
    }

    private static string Log(double probability) => Math.Log10(probability).ToString("F4", CultureInfo.InvariantCulture);

    private sealed class Gram
    {
        public Dictionary<string, Gram> Next { get; } = [];

        public int Count { get; private set; }

        public int Followers { get; private set; }

        public Gram Add(string word)
        {
            if (!Next.TryGetValue(word, out var gram))
            {
                Next[word] = gram = new();
            }

            gram.Count++;
            Followers++;
            return gram;
        }
    }
}
