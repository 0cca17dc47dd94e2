using System.Collections.Frozen;
using System.Runtime.CompilerServices;

namespace LiveServer.Agents.Voice;

/// <summary>Where a <see cref="SentenceSplitter"/> cuts.</summary>
public enum TextCut
{
    /// <summary>After each sentence and each line.</summary>
    Sentences,

    /// <summary>After a reply's first clause too, so that speech starts before its first sentence is whole.</summary>
    FirstClause,

    /// <summary>Only after each line.</summary>
    Lines,
}

/// <summary>
/// Regroups a reply's streaming text into sentences, so that speech can start before the reply is whole. The pieces join
/// to exactly the original text, and are the same however it was chunked. Other parts pass through.
/// </summary>
public sealed class SentenceSplitter : Processor
{
    /// <summary>Marks the pieces of a fenced code block for <see cref="TextToSpeech"/>, which takes the mark off.</summary>
    internal const string CodeKey = "code_block";

    /// <summary>A longer sentence is cut at a space, so that text with no punctuation is spoken too.</summary>
    private const int MaxLength = 400;
    private const int MaxLineLength = 4000;

    // A shorter clause, such as "Well,", would be over before the next piece is ready.
    private const int MinClauseLength = 16;

    private const string Closers = "\"'”’)]*_";

    private static readonly FrozenSet<string> Abbreviations = FrozenSet.Create(
        StringComparer.OrdinalIgnoreCase,
        "mr", "mrs", "ms", "dr", "prof", "st", "mt", "jr", "sr", "vs", "e.g", "i.e", "u.s", "u.k", "approx");

    /// <summary>Where to cut. The default is <see cref="TextCut.Sentences"/>.</summary>
    public TextCut Cut { get; init; }

    internal static bool IsForVoice(ProcessorPart part) => part is { IsSpoken: true, Substream: "" };

    /// <inheritdoc/>
    protected override async IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var reply = new Pending(Cut);
        await foreach (var received in input)
        {
            var (content, state) = StateParts.Separate(received);
            if (content is not null && IsForVoice(content))
            {
                foreach (var piece in content.Text.Select(character => reply.Append(content, character)).OfType<ProcessorPart>())
                {
                    yield return piece;
                }

                content = null;
            }

            // "Let me check" before a function call is all that the model will say for a while.
            var rest = state is { IsInterruption: false } || content?.Kind == PartKind.FunctionCall ? reply.TakeAll() : null;
            reply = state is { IsInterruption: true } or { IsGenerationComplete: true } ? new(Cut) : reply;
            foreach (var part in new[] { rest, content, state }.OfType<ProcessorPart>())
            {
                yield return part;
            }
        }

        if (reply.TakeAll() is { } last)
        {
            yield return last;
        }
    }

    // Not inside brackets, where the comma may be in a link.
    private static bool EndsClause(ReadOnlySpan<char> text) =>
        text.Length >= MinClauseLength
        && (text[^1] is '，' or '；' || (text[^1] == ' ' && text[..^1].TrimEnd(Closers) is [.., ',' or ';' or ':' or '—']))
        && text.Count('[') == text.Count(']');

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

    /// <summary>The text of one reply that has not been passed on yet.</summary>
    private sealed class Pending(TextCut cut)
    {
        private ProcessorPart? _labels;
        private string _text = "";
        private bool _hasSpoken;
        private bool _inCode;

        private bool IsFence => _text.AsSpan().TrimStart() is var line
            && (line.StartsWith("~~~") || (line.StartsWith("```") && !line.TrimStart('`').Contains('`')));

        // As in a list: "1. ```sh".
        private bool EndsInFence => _text.EndsWith('\n') && _text.Split(" ```") is [_, var language]
            && language.TrimEnd().All(char.IsAsciiLetterOrDigit);

        /// <summary>Adds a character of a part, and returns the piece that it completes.</summary>
        public ProcessorPart? Append(ProcessorPart labels, char character)
        {
            (_labels, _text) = (labels, _text + character);
            if (IsWhole(character))
            {
                return TakeAll();
            }

            return _text.Length < (cut == TextCut.Lines ? MaxLineLength : MaxLength) || char.IsHighSurrogate(character)
                ? null
                : Take(_text.LastIndexOf(' ') is > 0 and var lastSpace ? lastSpace + 1 : _text.Length);
        }

        public ProcessorPart? TakeAll() => _text.Length > 0 ? Take(_text.Length) : null;

        private bool IsWhole(char last) => cut == TextCut.Lines || _inCode || IsFence
            ? last == '\n' && !string.IsNullOrWhiteSpace(_text)
            : last is '。' or '！' or '？'
                || (char.IsWhiteSpace(last) && EndsSentence(_text))
                || (cut == TextCut.FirstClause && !_hasSpoken && EndsClause(_text));

        private ProcessorPart Take(int length)
        {
            var piece = _labels!.WithText(_text[..length]);
            var isCode = _inCode || IsFence;
            (_inCode, _hasSpoken, _text) = (_inCode != (IsFence || (!_inCode && EndsInFence)), true, _text[length..]);
            return isCode ? piece with { Metadata = piece.Metadata.With(CodeKey, true) } : piece;
        }
    }
}
