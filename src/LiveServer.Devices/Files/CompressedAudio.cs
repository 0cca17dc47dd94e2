using LiveServer.Audio;
using SoundFlow.Backends.MiniAudio;
using SoundFlow.Codecs.FFMpeg;
using SoundFlow.Codecs.FFMpeg.Exceptions;
using SoundFlow.Enums;
using SoundFlow.Interfaces;
using NativeFormat = SoundFlow.Structs.AudioFormat;

namespace LiveServer.Devices;

/// <summary>MP3 and the other encodings that <see cref="WavFile"/> does not know.</summary>
internal static class CompressedAudio
{
    /// <summary>The file as 16-bit PCM, with the rate and the channels that its decoder gives.</summary>
    public static IEnumerable<ProcessorPart> Read(FileStream file)
    {
        var codecs = CodecsFor(file);
        using var decoder = Guarded(() => codecs.CreateDecoder(file, "wav", Mono(48_000))!);
        MediaType type = $"audio/pcm;rate={decoder.SampleRate};channels={decoder.Channels}";
        var buffer = new float[4096 * Math.Clamp(decoder.Channels, 1, AudioFormat.MaxChannels)];
        while (Guarded(() => decoder.Decode(buffer)) is > 0 and var count)
        {
            yield return AudioFormat.Listening.Encode(buffer.AsSpan(0, count)) with { MediaType = type };
        }
    }

    public static async Task WriteMp3Async(Stream file, IAsyncEnumerable<ProcessorPart> parts, int sampleRate, CancellationToken token)
    {
        var decoder = new AudioDecoder(sampleRate);
        await using (file)
        {
            using var encoder = Guarded(() => new FFmpegCodecFactory().CreateEncoder(file, "mp3", Mono(sampleRate))!);
            await foreach (var part in parts.Where(part => part.IsAudio).WithCancellation(token))
            {
                var samples = decoder.Decode(part).ToArray();
                Guarded(() => encoder.Encode(samples));
            }

            Guarded(() => encoder.Encode(decoder.Flush().ToArray()));
        }
    }

    // Left to itself FFmpeg would guess at text and follow playlists. This build of it lacks the ADPCM that miniaudio has.
    private static ICodecFactory CodecsFor(FileStream file)
    {
        Span<byte> start = stackalloc byte[12];
        RandomAccess.Read(file.SafeFileHandle, start, fileOffset: 0);
        return start[8..].StartsWith("WAVE"u8) ? new MiniAudioCodecFactory()
            : start is [0xFF, >= 0xE0 and < 0xFE, ..] || start.StartsWith("ID3"u8) || start.StartsWith("fLaC"u8)
                || start.StartsWith("OggS"u8) || start.StartsWith("FORM"u8) || start[4..].StartsWith("ftyp"u8) ? new FFmpegCodecFactory()
            : throw new ProcessorException(ErrorCodes.UnsupportedMedia, "It is not a WAV, MP3, FLAC, Ogg, M4A or AIFF file.");
    }

    private static NativeFormat Mono(int sampleRate) => new() { Format = SampleFormat.F32, Channels = 1, SampleRate = sampleRate };

    private static T Guarded<T>(Func<T> call)
    {
        try
        {
            return call();
        }
        catch (Exception exception) when (exception is FFmpegException or MiniaudioException or InvalidOperationException)
        {
            throw new ProcessorException(ErrorCodes.UnsupportedMedia, "The audio is damaged, or its encoding is not supported.", exception);
        }
        catch (Exception exception) when (DeviceException.IsMissingLibrary(exception))
        {
            throw new DeviceException("Compressed audio is not supported on this kind of computer. Use a PCM WAV file.", exception);
        }
    }
}
