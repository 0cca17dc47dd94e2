using LiveServer.Agents.Voice;

namespace LiveServer.Tests.Support;

/// <summary>A voice that takes exactly one second for any sentence.</summary>
internal sealed class SteadyVoice : ISpeechSynthesizer
{
    public IAsyncEnumerable<ProcessorPart> SynthesizeAsync(string text, CancellationToken cancellationToken) =>
        text.Contains("unspeakable", StringComparison.Ordinal)
            ? throw new ProcessorException(ErrorCodes.SpeechUnavailable, "The voice failed.")
            : Streams.Of(AudioFormat.Speaking.Encode(Sound.Tone(200, 24_000, 1)));
}
