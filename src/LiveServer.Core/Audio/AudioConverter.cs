using System.Runtime.CompilerServices;

namespace LiveServer.Audio;

/// <summary>
/// Converts audio in any accepted format to one format, mixing its channels down, and passes other parts through.
/// Audio that it cannot decode is dropped, with one <c>unsupported_media</c> error for each cause.
/// </summary>
/// <param name="target">The format of the output.</param>
public sealed class AudioConverter(AudioFormat target) : Processor
{
    private const int MaxReportedCauses = 16;

    // A whole file can arrive as one part. Slices keep the decoder's buffer small and let the first audio through early.
    private const int MaxSliceBytes = 64 * 1024;

    /// <inheritdoc/>
    protected override async IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var run = new Run(target);
        await foreach (var received in input)
        {
            var (content, state) = received.IsAudio ? StateParts.Separate(received) : (null, received);
            foreach (var part in content is null ? [] : run.Convert(content))
            {
                yield return part;
            }

            if (state is not null)
            {
                var endsAudio = state.IsInterruption || state.IsGenerationComplete || state.IsAudioStreamEnd;
                if (endsAudio && run.Flush() is { } tail && !state.IsInterruption)
                {
                    yield return tail;
                }

                yield return state;
            }
        }

        if (run.Flush() is { } last)
        {
            yield return last;
        }
    }

    private sealed class Run(AudioFormat target)
    {
        private readonly AudioDecoder _decoder = new(target.SampleRate);
        private readonly HashSet<string> _reported = [];
        private (string Role, string Substream) _labels = ("", "");

        public IEnumerable<ProcessorPart> Convert(ProcessorPart part)
        {
            _labels = (part.Role, part.Substream);
            foreach (var slice in part.Slices(MaxSliceBytes))
            {
                if (Decode(slice, slice.Metadata.Without(MetadataKeys.AudioStreamEnd)) is { } converted)
                {
                    yield return converted;
                }
            }

            if (part.IsAudioStreamEnd)
            {
                if (Flush() is { } tail)
                {
                    yield return tail;
                }

                yield return StateParts.AudioStreamEnd;
            }
        }

        public ProcessorPart? Flush() => Encode(_decoder.Flush(), Metadata.Empty);

        private ProcessorPart? Decode(ProcessorPart part, Metadata metadata)
        {
            try
            {
                return Encode(_decoder.Decode(part), metadata);
            }
            catch (ProcessorException failure)
            {
                return _reported.Count < MaxReportedCauses && _reported.Add(failure.Message)
                    ? StateParts.Error(failure.Code, failure.Message)
                    : null;
            }
        }

        private ProcessorPart? Encode(ReadOnlySpan<float> samples, Metadata metadata) => samples.IsEmpty
            ? null
            : target.Encode(samples) with { Role = _labels.Role, Substream = _labels.Substream, Metadata = metadata };
    }
}
