using System.Buffers;

namespace LiveServer.Audio;

/// <summary>
/// Turns the audio parts of one stream into mono samples from −1 to 1 at one rate. A part may end in the middle of a
/// sample or of a WAV header, and the format may change between parts. Not safe for concurrent use.
/// </summary>
public sealed class AudioDecoder
{
    private const int BlockFrames = 1024;

    private readonly int _sampleRate;
    private readonly ArrayBufferWriter<float> _output = new();
    private readonly byte[] _partialFrame = new byte[AudioFormat.MaxChannels * sizeof(double)];
    private int _partialLength;
    private (MediaType Type, SampleLayout Layout)? _lastRaw;
    private (SampleLayout Layout, Resampler Resampler)? _current;
    private WavStream? _wav;
    private ProcessorException? _wavFailure;

    /// <summary>Makes a decoder whose output has the given rate.</summary>
    public AudioDecoder(int sampleRate) => _sampleRate = new AudioFormat(sampleRate).SampleRate;

    /// <summary>Decodes the next part. The result is valid until the next call.</summary>
    /// <exception cref="ProcessorException">The format is not supported. The decoder can go on with other parts.</exception>
    public ReadOnlySpan<float> Decode(ProcessorPart part)
    {
        ArgumentNullException.ThrowIfNull(part);
        _output.ResetWrittenCount();
        if (part.MediaType.Essence is "audio/wav" or "audio/wave" or "audio/x-wav" or "audio/vnd.wave")
        {
            DecodeWav(part.Data.Span);
        }
        else
        {
            Append(part.Data.Span, RawLayout(part.MediaType));
        }

        return _output.WrittenSpan;
    }

    /// <summary>Ends the stream and returns the samples that resampling held back. The next part starts a new stream.</summary>
    public ReadOnlySpan<float> Flush()
    {
        _output.ResetWrittenCount();
        EndStream();
        (_wav, _wavFailure) = (null, null);
        return _output.WrittenSpan;
    }

    private SampleLayout RawLayout(MediaType mediaType)
    {
        if (_lastRaw is not { } raw || !ReferenceEquals(raw.Type, mediaType))
        {
            _lastRaw = raw = AudioFormat.TryParse(mediaType, out var format)
                ? (mediaType, format.Layout)
                : throw new ProcessorException(
                    ErrorCodes.UnsupportedMedia,
                    $"Cannot decode '{mediaType}'. Send audio/pcm or audio/l16 (signed 16-bit little-endian), audio/pcmu, "
                    + $"audio/pcma or audio/wav, with {AudioFormat.Limits}.");
        }

        return raw.Layout;
    }

    private void DecodeWav(ReadOnlySpan<byte> bytes)
    {
        if (WavStream.StartsFile(bytes))
        {
            // The resampler carries on, because some clients send one recording as a run of small files.
            (_wav, _wavFailure, _partialLength) = (null, null, 0);
        }

        if (_wavFailure is not null)
        {
            throw new ProcessorException(_wavFailure.Code, _wavFailure.Message);
        }

        try
        {
            _wav ??= new();
            var samples = _wav.Read(bytes);
            if (_wav is { HasHeader: true, Layout: { } layout })
            {
                Append(samples, layout);
            }
        }
        catch (ProcessorException failure)
        {
            (_wav, _wavFailure) = (null, failure);
            throw;
        }
    }

    private void Append(ReadOnlySpan<byte> bytes, SampleLayout layout)
    {
        if (_current?.Layout != layout)
        {
            EndStream();
            _current = (layout, new Resampler(layout.SampleRate, _sampleRate));
        }

        if (_partialLength > 0)
        {
            var missing = Math.Min(bytes.Length, layout.FrameSize - _partialLength);
            bytes[..missing].CopyTo(_partialFrame.AsSpan(_partialLength));
            bytes = bytes[missing..];
            _partialLength += missing;
            if (_partialLength < layout.FrameSize)
            {
                return;
            }

            AppendWholeFrames(_partialFrame.AsSpan(0, layout.FrameSize));
        }

        _partialLength = bytes.Length % layout.FrameSize;
        AppendWholeFrames(bytes[..^_partialLength]);
        bytes[^_partialLength..].CopyTo(_partialFrame);
    }

    private void AppendWholeFrames(ReadOnlySpan<byte> frames)
    {
        var (layout, resampler) = _current!.Value;
        Span<float> block = stackalloc float[BlockFrames];
        while (!frames.IsEmpty)
        {
            var mono = block[..Math.Min(BlockFrames, frames.Length / layout.FrameSize)];
            SampleCodec.Decode(frames, layout, mono);
            resampler.Process(mono, _output);
            frames = frames[(mono.Length * layout.FrameSize)..];
        }
    }

    private void EndStream()
    {
        _current?.Resampler.Flush(_output);
        (_current, _partialLength) = (null, 0);
    }
}
