using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Assistant;

/// <summary>One session's eyes. As a stage, it keeps the latest image that passes, and decodes nothing until it is asked.</summary>
internal sealed class Sight(Func<ProcessorPart, CancellationToken, Task<string>>? read) : Processor
{
    // About two minutes of speech.
    private const int MaxCharacters = 2000;

    private volatile ProcessorPart? _latest;

    public AITool Tool => AIFunctionFactory.Create(ReadAsync, "read_image", "Reads the QR code or the text that the camera sees.");

    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) => input.Select(part => part.IsImage ? _latest = part : part);

    private async Task<object> ReadAsync(CancellationToken cancellationToken)
    {
        if (read is null || _latest is not { } image)
        {
            return new { Error = read is null ? "I have not been set up to read." : "I cannot see anything. Turn on the camera first." };
        }

        try
        {
            var text = (await read(image, cancellationToken)).Trim();
            return text.Length == 0 ? new { Error = "I see no text or code. Hold it closer, and keep it still." }
                : text.Length <= MaxCharacters ? new { Text = text }
                : new { Text = $"{text[..(MaxCharacters - (char.IsLowSurrogate(text[MaxCharacters]) ? 1 : 0))]}… I will stop there." };
        }
        catch (ProcessorException unreadable)
        {
            return new { Error = unreadable.Message };
        }
    }
}
