using System.Text;
using System.Text.Json;
using Fluid;
using Fluid.Values;

namespace LiveServer.Content;

/// <summary>
/// Replaces the text of each turn by a Liquid template, which sees it as <c>text</c>, with <c>role</c> and <c>metadata</c>. The text is
/// only ever a value, so template syntax in it does nothing.
/// </summary>
public sealed class TextTemplate : Processor
{
    private const int MaxLength = 16 * 1024 * 1024;

    private static readonly FluidParser Parser = new();

    private static readonly TemplateOptions Limits = new TemplateOptionsBuilder()
        .WithStrictFilters().WithMaxSteps(1_000_000).WithMaxOutputSize(2 * MaxLength).WithMaxCollectionSize(1_000_000).Build();

    private readonly IFluidTemplate _template;

    /// <summary>Parses the template.</summary>
    /// <exception cref="ArgumentException">It is not valid Liquid.</exception>
    public TextTemplate(string template) => _template = Parser.TryParse(template, out var parsed, out var error)
        ? parsed
        : throw new ArgumentException($"This is not a valid Liquid template: {error.Split('\n')[0].Trim()}");

    /// <summary>More values for the template, by name.</summary>
    public Metadata Variables { get; init; } = Metadata.Empty;

    /// <summary>The clock behind <c>"now"</c>.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) => TextLanes.RunAsync(input, output => new Filling(this, output, cancellationToken));

    private string Render(string text, ProcessorPart labels, CancellationToken cancellationToken)
    {
        var context = new TemplateContext(Limits) { Now = TimeProvider.GetLocalNow, CancellationToken = cancellationToken };
        foreach (var (name, value) in Variables.With("role", labels.Role).With("metadata", labels.Metadata))
        {
            context.SetValue(name, JsonSerializer.SerializeToNode(value) ?? (object)NilValue.Instance);
        }

        return _template.Render(context.SetValue("text", text));
    }

    private sealed class Filling(TextTemplate template, ScanOutput output, CancellationToken cancellationToken) : TextScanner(output)
    {
        private readonly StringBuilder _text = new();

        public override void Read(char character)
        {
            if (Output.Failure is null && _text.Append(character).Length > MaxLength)
            {
                Output.Fail(new(ErrorCodes.TurnTooLarge, $"The turn has more than {MaxLength} characters. Send less at a time."));
            }
        }

        public override void End()
        {
            try
            {
                Output.Write(template.Render(_text.ToString(), Output.Labels, cancellationToken));
            }
            catch (Exception failure) when (failure is not OperationCanceledException)
            {
                Output.Fail(new(ContentErrors.TemplateFailed, "The template could not be filled in.", failure));
            }
        }
    }
}
