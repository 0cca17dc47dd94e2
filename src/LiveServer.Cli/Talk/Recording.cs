using LiveServer.Audio;

namespace LiveServer.Cli.Talk;

/// <summary>An audio file that is known to be readable, as the parts that a microphone would give.</summary>
internal sealed class Recording(Stream file, IAsyncEnumerator<ProcessorPart> audio) : IAsyncDisposable
{
    /// <summary>The audio, to be read once.</summary>
    public IAsyncEnumerable<ProcessorPart> Parts => ReadAsync();

    /// <summary>Reads as far as the first samples, so that a wrong file is reported before anything else starts.</summary>
    public static async Task<Recording> OpenAsync(string path, CancellationToken cancellationToken)
    {
        var file = UsageException.ForFile(path, () => File.OpenRead(path));
        var audio = WavFile.ReadAsync(file, AudioFormat.Listening, cancellationToken).GetAsyncEnumerator(cancellationToken);
        try
        {
            await audio.MoveNextAsync();
            return new(file, audio);
        }
        catch (ProcessorException unreadable)
        {
            await file.DisposeAsync();
            throw new UsageException($"{path}: {unreadable.Message}");
        }
    }

    public async ValueTask DisposeAsync()
    {
        await audio.DisposeAsync();
        await file.DisposeAsync();
    }

    private async IAsyncEnumerable<ProcessorPart> ReadAsync()
    {
        do
        {
            yield return audio.Current with { Role = Roles.User, Substream = Substreams.Realtime };
        }
        while (await audio.MoveNextAsync());
    }
}
