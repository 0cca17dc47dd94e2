using System.Runtime.CompilerServices;
using LiveServer.Audio;

namespace LiveServer.Devices;

/// <summary>
/// Adds a recording to its input as a microphone would give it, and then <c>audio_stream_end</c>. It reads WAV, MP3, FLAC,
/// Ogg, M4A and AIFF by their content, as fast as they are consumed: chain an <see cref="AudioPacer"/> for speaking pace.
/// </summary>
/// <param name="path">The file.</param>
/// <param name="format">The format of the parts. The default is 16 kHz mono PCM.</param>
public sealed class AudioFileSource(string path, AudioFormat? format = null) : Source
{
    private readonly AudioFormat _format = format ?? AudioFormat.Listening;

    /// <inheritdoc/>
    protected override async IAsyncEnumerable<ProcessorPart> GenerateAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        await using var file = DeviceException.Open(path, File.OpenRead);
        await using var audio = ReadAsync(file, cancellationToken).GetAsyncEnumerator(cancellationToken);
        while (await MoveNextAsync(audio))
        {
            yield return audio.Current with { Role = Roles.User, Substream = Substreams.Realtime };
        }

        yield return StateParts.AudioStreamEnd;
    }

    private static async Task<bool> IsPlainWavAsync(FileStream file, CancellationToken cancellationToken)
    {
        try
        {
            return await WavFile.ReadAsync(file, AudioFormat.Listening, cancellationToken).AnyAsync(cancellationToken);
        }
        catch (ProcessorException)
        {
            return false;
        }
        finally
        {
            file.Position = 0;
        }
    }

    private async IAsyncEnumerable<ProcessorPart> ReadAsync(FileStream file, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        // A pipe cannot be read twice, so it has to be plain WAV.
        var parts = !file.CanSeek || await IsPlainWavAsync(file, cancellationToken)
            ? WavFile.ReadAsync(file, _format, cancellationToken)
            : new AudioConverter(_format).RunAsync(CompressedAudio.Read(file).ToAsyncEnumerable(), cancellationToken);
        var isEmpty = true;
        await foreach (var part in parts)
        {
            isEmpty = false;
            yield return part.Error is { } error ? throw new ProcessorException(error.Code, error.Message) : part;
        }

        if (isEmpty)
        {
            throw new ProcessorException(ErrorCodes.UnsupportedMedia, "The audio is empty or cut short.");
        }
    }

    private async ValueTask<bool> MoveNextAsync(IAsyncEnumerator<ProcessorPart> audio)
    {
        try
        {
            return await audio.MoveNextAsync();
        }
        catch (ProcessorException unreadable)
        {
            throw new ProcessorException(unreadable.Code, $"{path}: {unreadable.Message}", unreadable);
        }
    }
}
