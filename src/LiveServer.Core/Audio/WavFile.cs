using System.Runtime.CompilerServices;
using NAudio.Wave;

namespace LiveServer.Audio;

/// <summary>Reads and writes WAV files as streams of parts.</summary>
public static class WavFile
{
    /// <summary>Reads a file in any supported encoding, as fast as it is consumed, and converts it to <paramref name="format"/>.</summary>
    /// <exception cref="ProcessorException">The file is not WAV, has no samples, or its encoding is not supported.</exception>
    public static async IAsyncEnumerable<ProcessorPart> ReadAsync(
        Stream file,
        AudioFormat format,
        [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(file);
        ArgumentNullException.ThrowIfNull(format);
        MediaType wav = "audio/wav";
        var decoder = new AudioDecoder(format.SampleRate);
        var buffer = new byte[16 * 1024];
        var anySamples = false;
        int count;
        do
        {
            count = await file.ReadAsync(buffer, cancellationToken);
            var part = format.Encode(count > 0 ? decoder.Decode(ProcessorPart.FromBytes(buffer.AsSpan(0, count), wav)) : decoder.Flush());
            if (!part.Data.IsEmpty)
            {
                anySamples = true;
                yield return part;
            }
        }
        while (count > 0);

        if (!anySamples)
        {
            throw new ProcessorException(ErrorCodes.UnsupportedMedia, "Cannot read the WAV audio: it is empty or cut short.");
        }
    }

    /// <summary>
    /// Writes the audio among <paramref name="parts"/> as 16-bit mono, and closes <paramref name="file"/>. The file is
    /// valid even if the stream fails or is cancelled.
    /// </summary>
    /// <returns>The length of the audio.</returns>
    /// <exception cref="ProcessorException">Some of the audio cannot be decoded.</exception>
    public static async Task<TimeSpan> WriteAsync(
        Stream file,
        IAsyncEnumerable<ProcessorPart> parts,
        int sampleRate,
        CancellationToken cancellationToken = default)
    {
        var format = new AudioFormat(sampleRate);
        var decoder = new AudioDecoder(sampleRate);
        await using (file)
        {
            await using var writer = new WaveFileWriter(file, new WaveFormat(sampleRate, 16, 1));
            await foreach (var part in parts.Where(part => part.IsAudio).WithCancellation(cancellationToken))
            {
                writer.Write(SampleCodec.Encode(decoder.Decode(part), format));
            }

            writer.Write(SampleCodec.Encode(decoder.Flush(), format));
            return format.DurationOf(writer.Length);
        }
    }
}
