using System.Collections.Frozen;
using LiveServer.Agents.Voice;

namespace LiveServer.Speech.PocketSphinx;

/// <summary>Cuts the CMU dictionary down to a vocabulary.</summary>
internal static class PronouncingDictionary
{
    private static readonly FrozenSet<string> Phones =
        "AA AE AH AO AW AY B CH D DH EH ER EY F G HH IH IY JH K L M N NG OW OY P R S SH T TH UH UW V W Y Z ZH".Split(' ').ToFrozenSet();

    /// <summary>Lines of the dictionary, as each word's lists of phones.</summary>
    public static ILookup<string, string[]> Parse(string dictionary) => dictionary.Split('\n', StringSplitOptions.RemoveEmptyEntries)
        .Select(line => line.Split(' ')).ToLookup(fields => fields[0].Split('(')[0], fields => fields[1..]);

    /// <exception cref="PronunciationException">A word has no pronunciation, or one with an unknown phone.</exception>
    public static string Build(SpeechVocabulary vocabulary, string fullDictionaryPath)
    {
        var given = vocabulary.Pronunciations.ToDictionary(
            entry => entry.Key.ToLowerInvariant(), entry => Normalize(entry.Key, entry.Value));
        var wanted = vocabulary.Words.Except(given.Keys).ToHashSet().GetAlternateLookup<ReadOnlySpan<char>>();
        var missing = wanted.Set.ToHashSet();
        var lines = given.Where(entry => vocabulary.Words.Contains(entry.Key)).Select(entry => $"{entry.Key} {entry.Value}").ToList();
        foreach (var line in File.ReadLines(fullDictionaryPath))
        {
            // A second pronunciation is listed as "word(2)".
            if (wanted.TryGetValue(line.AsSpan(0, Math.Max(0, line.IndexOfAny([' ', '(']))), out var word))
            {
                lines.Add(line);
                missing.Remove(word);
            }
        }

        return missing.Count == 0
            ? string.Join('\n', lines) + "\n"
            : throw new PronunciationException(
                [.. missing], $"No pronunciation is known for {string.Join(", ", missing.Select(word => $"'{word}'"))}.");
    }

    // Published dictionaries mark stress with digits, which this acoustic model does not use.
    private static string Normalize(string word, string pronunciation)
    {
        var phones = pronunciation.ToUpperInvariant().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
            .Select(phone => phone.TrimEnd('0', '1', '2')).ToArray();
        return phones.Length > 0 && phones.All(Phones.Contains)
            ? string.Join(' ', phones)
            : throw new PronunciationException(
                [word], $"The pronunciation of '{word}' must be made of {string.Join(' ', Phones.Order())}.");
    }
}
