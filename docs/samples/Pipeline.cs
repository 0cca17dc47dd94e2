using System.Runtime.CompilerServices;

namespace LiveServer.Samples;

/// <summary>Two processors in a chain, with no server.</summary>
internal static class Pipeline
{
    public static async Task RunAsync()
    {
        var shout = PartProcessor.Map(part => part.WithText(part.Text.ToUpperInvariant()), match: part => part.IsText);

        await foreach (var part in (new Numbering() + shout).RunAsync(Streams.Of("hello", "world")))
        {
            Console.WriteLine(part);
        }
    }

    private sealed class Numbering : Processor
    {
        protected override async IAsyncEnumerable<ProcessorPart> ProcessAsync(
            IAsyncEnumerable<ProcessorPart> input,
            [EnumeratorCancellation] CancellationToken cancellationToken)
        {
            var count = 0;
            await foreach (var part in input)
            {
                yield return part.IsText ? part.WithText($"{++count}. {part.Text}") : part;
            }
        }
    }
}
