using System.Runtime.CompilerServices;
using LiveServer.Audio;

namespace LiveServer.Agents.Voice;

/// <summary>
/// Replaces the utterances that <see cref="VoiceActivity"/> found with their transcripts: partial ones while the user
/// speaks, then a final one, which is empty if the partial ones came to nothing. Other parts pass through.
/// </summary>
/// <param name="recognizer">The engine.</param>
public sealed class SpeechToText(ISpeechRecognizer recognizer) : Processor
{
    /// <inheritdoc/>
    protected override async IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        using var stream = recognizer.OpenStream();
        var run = new Run(stream);
        await foreach (var part in input)
        {
            if ((part.IsAudio || part.IsSpeechEnd) && await run.HearAsync(part, cancellationToken) is { } result)
            {
                yield return result;
            }

            if (!part.IsAudio)
            {
                yield return part;
            }
        }
    }

    private sealed class Run(IRecognitionStream stream)
    {
        private readonly AudioDecoder _decoder = new(AudioFormat.Listening.SampleRate);
        private string _shown = "";
        private bool _lost;

        public async ValueTask<ProcessorPart?> HearAsync(ProcessorPart part, CancellationToken cancellationToken)
        {
            var (shown, lost, isFinal) = (_shown, _lost, part.IsSpeechEnd);
            (_shown, _lost) = isFinal ? ("", false) : (shown, lost);
            try
            {
                var words = lost ? null
                    : isFinal ? await stream.FinishAsync(cancellationToken)
                    : await stream.AcceptAsync(_decoder.Decode(part).ToArray(), cancellationToken);
                if (isFinal)
                {
                    return string.IsNullOrEmpty(words) && shown.Length == 0 ? null : Transcripts.OfUser(words ?? "", isFinal: true);
                }

                return string.IsNullOrEmpty(words) || words == shown ? null : Transcripts.OfUser(_shown = words, isFinal: false);
            }
            catch (ProcessorException failure) when (!failure.Fatal)
            {
                _lost = !isFinal;
                return StateParts.Error(failure.Code, failure.Message);
            }
        }
    }
}
