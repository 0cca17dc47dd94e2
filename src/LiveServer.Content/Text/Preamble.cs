namespace LiveServer.Content;

/// <summary>Puts parts before the text of each turn. A part with no role takes that of the text.</summary>
/// <param name="parts">What to put there, such as instructions or an image.</param>
public sealed class Preamble(params ProcessorPart[] parts) : Processor
{
    private readonly ProcessorPart[] _parts = [.. parts];

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) =>
        TextLanes.RunAsync(input, output => new Surrounding(_parts, [], output), joinsDocuments: true);
}

/// <summary>Puts parts after the text of each turn, before the mark that ends it. A part with no role takes that of the text.</summary>
/// <param name="parts">What to put there.</param>
public sealed class Suffix(params ProcessorPart[] parts) : Processor
{
    private readonly ProcessorPart[] _parts = [.. parts];

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) =>
        TextLanes.RunAsync(input, output => new Surrounding([], _parts, output), joinsDocuments: true);
}

/// <summary>Passes a turn's text on, between other parts.</summary>
internal sealed class Surrounding : TextScanner
{
    private readonly ProcessorPart[] _after;

    public Surrounding(ProcessorPart[] before, ProcessorPart[] after, ScanOutput output)
        : base(output)
    {
        _after = after;
        Array.ForEach(before, Add);
    }

    public override void Read(char character) => Output.Write(character);

    public override void End()
    {
        foreach (var part in _after)
        {
            // A final transcript is answered at once, so what came after it would go to the next turn.
            if (Output.Labels.IsTranscript && part.IsText)
            {
                Output.Write(part.Text);
            }
            else
            {
                Add(part);
            }
        }
    }

    private void Add(ProcessorPart part) => Output.Add(part.Role.Length > 0 ? part : part with { Role = Output.Labels.Role });
}
