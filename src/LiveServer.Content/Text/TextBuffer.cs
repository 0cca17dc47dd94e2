using System.Text;

namespace LiveServer.Content;

/// <summary>Joins the text of each turn into one part. Other parts pass at once, and an interruption discards the reply's text.</summary>
public sealed class TextBuffer : Processor
{
    /// <summary>The most characters in a part. Longer text comes in several. The default is 1,048,576.</summary>
    public int MaxLength { get; init; } = 1024 * 1024;

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) => TextLanes.RunAsync(input, output => new Joining(MaxLength, output));

    private sealed class Joining(int maxLength, ScanOutput output) : TextScanner(output)
    {
        private readonly StringBuilder _text = new();

        public override void Read(char character)
        {
            if (_text.Append(character).Length >= maxLength && !char.IsHighSurrogate(character))
            {
                End();
            }
        }

        public override void End()
        {
            if (_text.Length > 0)
            {
                Output.Add(Output.Labels.WithText(_text.ToString()));
                _text.Clear();
            }
        }
    }
}
