using System.Runtime.CompilerServices;

namespace LiveServer.Agents.Voice;

/// <summary>The listener of an agent that cannot listen: it drops audio, and says why once. Other parts pass through.</summary>
/// <param name="reason">The cause and the fix, for the client.</param>
public sealed class AudioRefusal(string reason) : Processor
{
    /// <inheritdoc/>
    protected override async IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var told = false;
        await foreach (var part in input)
        {
            if (!part.IsAudio)
            {
                yield return part;
            }
            else if (!told)
            {
                told = true;
                yield return StateParts.Error(ErrorCodes.SpeechUnavailable, reason);
            }
        }
    }
}
