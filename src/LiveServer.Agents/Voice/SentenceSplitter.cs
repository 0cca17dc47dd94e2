using System.Collections.Frozen;
using System.Runtime.CompilerServices;
using System.Text;

namespace LiveServer.Agents.Voice;

/// <summary>
/// Regroups a reply's streaming text into sentences, so that speech can start before the reply is whole. The pieces join
/// to exactly the original text, and are the same however it was chunked. Other parts pass through.
/// </summary>
public sealed class SentenceSplitter : Processor
{
    /// <summary>A longer sentence is cut at a space, so that text with no punctuation is spoken too.</summary>
    private const int MaxLength = 400;

    private const string Closers = "\"'”’)]*_";

    private static readonly FrozenSet<string> Abbreviations = FrozenSet.Create(
        StringComparer.OrdinalIgnoreCase,
        "mr", "mrs", "ms", "dr", "prof", "st", "mt", "jr", "sr", "vs", "e.g", "i.e", "u.s", "u.k", "approx");

    /// <inheritdoc/>
    protected override async IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var pending = new StringBuilder();
        ProcessorPart? labels = null;
        await foreach (var received in input)
        {
            var (content, state) = StateParts.Separate(received);
            if (content is { IsSpoken: true })
            {
                labels = content;
                foreach (var sentence in content.Text.Select(character => Append(pending, character)).OfType<string>())
                {
                    yield return labels.WithText(sentence);
                }

                content = null;
            }

            if (state is { IsInterruption: true })
            {
                pending.Clear();
            }

            // "Let me check" before a function call is all that the model will say for a while.
            if (pending.Length > 0 && (state is not null || content?.Kind == PartKind.FunctionCall))
            {
                yield return labels!.WithText(Take(pending, pending.Length));
            }

            foreach (var part in new[] { content, state }.OfType<ProcessorPart>())
            {
                yield return part;
            }
        }

        if (pending.Length > 0)
        {
            yield return labels!.WithText(pending.ToString());
        }
    }

    /// <summary>Adds a character, and returns the sentence that it completes.</summary>
    private static string? Append(StringBuilder pending, char character)
    {
        pending.Append(character);
        if (character is '。' or '！' or '？' || (char.IsWhiteSpace(character) && EndsSentence(pending.ToString())))
        {
            return Take(pending, pending.Length);
        }

        if (pending.Length < MaxLength || char.IsHighSurrogate(character))
        {
            return null;
        }

        var lastSpace = pending.ToString().LastIndexOf(' ');
        return Take(pending, lastSpace > 0 ? lastSpace + 1 : pending.Length);
    }

    private static bool EndsSentence(ReadOnlySpan<char> textAndSpace)
    {
        var text = textAndSpace[..^1].TrimStart().TrimEnd(Closers);
        if (text.IsEmpty || textAndSpace[^1] == '\n' || text[^1] != '.')
        {
            return !text.IsEmpty && (textAndSpace[^1] == '\n' || text[^1] is '!' or '?' or '…');
        }

        var word = text[(text.LastIndexOfAny(" \t(\"") + 1)..^1];
        var isInitial = word is [not 'I' and >= 'A' and <= 'Z'];
        var isListNumber = word.Length == text.Length - 1 && word.Length is 1 or 2 && !word.ContainsAnyExceptInRange('0', '9');
        return !isInitial && !isListNumber && !Abbreviations.Contains(word.ToString());
    }

    private static string Take(StringBuilder pending, int length)
    {
        var text = pending.ToString(0, length);
        pending.Remove(0, length);
        return text;
    }
}
