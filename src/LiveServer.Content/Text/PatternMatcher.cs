using System.Text;
using System.Text.RegularExpressions;

namespace LiveServer.Content;

/// <summary>
/// Finds a pattern in streaming text, wherever the parts divide it. Each match gives a state part with <c>match</c> and
/// <c>groups</c> when its line ends.
/// </summary>
/// <param name="pattern">The pattern. <see cref="RegexOptions.NonBacktracking"/> keeps it quick on any text.</param>
public sealed class PatternMatcher(Regex pattern) : Processor
{
    // Longer text is searched in pieces of this size.
    private const int MaxLength = 1024 * 1024;

    /// <summary>Whether matches are taken out of the text, so that no voice says them. Text then waits for the end of its line.</summary>
    public bool Remove { get; init; }

    /// <summary>Whether a match may span lines. Each turn is then searched as a whole, when it ends.</summary>
    public bool AcrossLines { get; init; }

    /// <summary>The character that every match starts with, if there is one. Text before it then never waits.</summary>
    public char? StartsWith { get; init; }

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) => TextLanes.RunAsync(input, output => new Searching(this, pattern, output));

    private sealed class Searching(PatternMatcher settings, Regex pattern, ScanOutput output) : TextScanner(output)
    {
        private readonly StringBuilder _text = new();

        public override void Read(char character)
        {
            var searched = _text.Length > 0 || character == (settings.StartsWith ?? character);
            if (!searched || !settings.Remove)
            {
                Output.Write(character);
            }

            if (searched && (_text.Append(character).Length >= MaxLength || (character == '\n' && !settings.AcrossLines)))
            {
                End();
            }
        }

        public override void End()
        {
            var (text, from) = (_text.ToString(), 0);
            _text.Clear();
            foreach (var match in pattern.Matches(settings.AcrossLines ? text : text.TrimEnd('\r', '\n')).Where(match => match.Length > 0))
            {
                Output.Write(settings.Remove ? text[from..match.Index] : "");
                from = match.Index + match.Length;
                var groups = match.Groups.Values.Skip(1).Where(group => group.Success)
                    .Aggregate(Metadata.Empty, (all, group) => all.With(group.Name, group.Value));
                Output.AddEvent(Metadata.Of("match", match.Value).With("groups", groups));
            }

            Output.Write(settings.Remove ? text[from..] : "");
        }
    }
}
