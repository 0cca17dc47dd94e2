using System.Runtime.CompilerServices;
using LiveServer.Audio;

namespace LiveServer.Agents.Voice;

/// <summary>
/// Follows each text part of a reply with its audio, at 24 kHz. Put a <see cref="SentenceSplitter"/> before it. An
/// interruption stops the sentence in progress. If the engine fails on one, the text goes on with an error after it.
/// </summary>
/// <remarks>
/// The text goes on as it was, but the voice gets it without Markdown, code blocks, emoji and the paths of URLs. Only the default
/// substream is spoken.
/// </remarks>
/// <param name="synthesizer">The engine.</param>
public sealed class TextToSpeech(ISpeechSynthesizer synthesizer) : PartProcessor
{
    private static readonly AudioConverter ToSpeakingFormat = new(AudioFormat.Speaking);

    /// <summary>The clock by which the wait for each sentence's first audio is measured.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;

    /// <summary>One sentence at a time: engines are faster than playback, and a second would compete with the first.</summary>
    protected internal override int MaxConcurrency => 1;

    /// <inheritdoc/>
    public override bool Matches(ProcessorPart part) => SentenceSplitter.IsForVoice(part);

    /// <inheritdoc/>
    protected override async IAsyncEnumerable<ProcessorPart> ProcessPartAsync(
        ProcessorPart part,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var (text, state) = StateParts.Separate(part);
        yield return text! with { Metadata = text.Metadata.Without(SentenceSplitter.CodeKey) };
        var words = part.Metadata.IsTrue(SentenceSplitter.CodeKey) ? "" : SpeakableText.Of(part.Text);
        if (words.Any(char.IsLetterOrDigit))
        {
            var speech = Streams.Produce((output, tasks) => SpeakAsync(words, output, tasks.Token), cancellationToken);
            await foreach (var audio in speech)
            {
                yield return audio;
            }
        }

        if (state is not null)
        {
            yield return state;
        }
    }

    private async Task SpeakAsync(string text, PartQueue output, CancellationToken cancellationToken)
    {
        try
        {
            var started = TimeProvider.GetTimestamp();
            var audio = synthesizer.SynthesizeAsync(text, cancellationToken).Select((part, index) =>
            {
                if (index == 0)
                {
                    Measures.RecordStage("synthesis", TimeProvider.GetElapsedTime(started));
                }

                return part with { Role = Roles.Model };
            });
            await output.WriteAllAsync(ToSpeakingFormat.RunAsync(audio, cancellationToken), cancellationToken);
        }
        catch (ProcessorException failure) when (!failure.Fatal)
        {
            await output.WriteAsync(StateParts.Error(failure.Code, failure.Message), cancellationToken);
        }
    }
}
