using LiveServer.Audio;

namespace LiveServer.Devices;

/// <summary>
/// Saves the audio that passes through it in mono: as MP3 if the name ends in <c>.mp3</c>, else as 16-bit WAV. Every part
/// passes on. The file is whole however the run ends, and one that fails before any audio leaves an earlier file as it was.
/// </summary>
/// <param name="path">The file.</param>
/// <param name="sampleRate">The file's rate. The default is what agents speak.</param>
public sealed class AudioFileSink(string path, int sampleRate = 24_000) : Processor
{
    private static readonly int[] Mp3Rates = [8_000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000];

    private readonly int _sampleRate = !IsMp3(path) || Mp3Rates.Contains(sampleRate)
        ? new AudioFormat(sampleRate).SampleRate
        : throw new ArgumentOutOfRangeException(nameof(sampleRate), $"MP3 has only these rates: {string.Join(", ", Mp3Rates)}.");

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) => Streams.Produce((output, tasks) =>
            SaveAsync(input, output, tasks.Token), cancellationToken);

    private static bool IsMp3(string path) => path.EndsWith(".mp3", StringComparison.OrdinalIgnoreCase);

    private async Task SaveAsync(IAsyncEnumerable<ProcessorPart> input, PartQueue output, CancellationToken cancellationToken)
    {
        // Moving the draft there would replace the device itself.
        if (path.Length > 0 && Path.GetDirectoryName(Path.GetFullPath(path)) is "/dev" or "/dev/fd")
        {
            throw new DeviceException($"{path}: It is a device, not a file.");
        }

        var (draft, keep) = ($"{path}.{Guid.NewGuid():N}.tmp", false);
        var file = DeviceException.Open(
            path, _ => Directory.Exists(path) || path.Length == 0 ? File.OpenWrite(path) : File.Create(draft));
        var parts = input.Select(async (ProcessorPart part, CancellationToken token) =>
        {
            keep |= part.IsAudio;
            await output.WriteAsync(part, token);
            return part;
        });
        try
        {
            await (IsMp3(path)
                ? CompressedAudio.WriteMp3Async(file, parts, _sampleRate, cancellationToken)
                : WavFile.WriteAsync(file, parts, _sampleRate, cancellationToken));
            keep = true;
        }
        catch (IOException failure)
        {
            keep = false;
            throw new DeviceException($"{path}: {failure.Message}", failure);
        }
        finally
        {
            if (keep)
            {
                File.Move(draft, path, overwrite: true);
            }

            File.Delete(draft);
        }
    }
}
