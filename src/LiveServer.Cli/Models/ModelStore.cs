using System.Security.Cryptography;

namespace LiveServer.Cli.Models;

/// <summary>A Whisper model that can be pulled.</summary>
internal sealed record WhisperModel(string Name, long Bytes, string Sha256)
{
    /// <summary>In order of preference. The sizes and hashes are those of the files that whisper.cpp publishes.</summary>
    public static IReadOnlyList<WhisperModel> Known { get; } =
    [
        new("base.en", 147_964_211, "a03779c86df3323075f5e796cb2ce5029f00ec8869eee3fdfb897afe36c6d002"),
        new("small.en", 487_614_201, "c6138d6d58ecc8322097e0f987c32f1be8bb0a18532a3f88f734d1bbf9c41e5d"),
        new("tiny.en", 77_704_715, "921e4cf8686fdd993dcd081a5da5b6c365bfde1162e72b08d75ac75289920b1f"),
        new("base", 147_951_465, "60ed5bc3dd14eea856493d334349b405782ddcaf0028d4b5df4088345fba2efe"),
        new("small", 487_601_967, "1be3a9b2063867b937e64e2ec7483364a79917e157fa98c5d94b5c1fffea987b"),
        new("tiny", 77_691_713, "be07e048e1e599ad46341c8d2a135645097a538221678b7acdd1b1919c6e1b21"),
    ];
}

/// <summary>The models in the data folder. A file there is always whole and checked.</summary>
internal sealed class ModelStore(string dataFolder)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    public static Uri DefaultSource { get; } = new("https://huggingface.co/ggerganov/whisper.cpp/resolve/main/");

    public IEnumerable<string> Installed => WhisperModel.Known.Select(model => model.Name).Where(name => File.Exists(PathOf(name)));

    public static bool IsName(string name) =>
        name.Length is > 0 and <= 64 && name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '.' or '-' or '_');

    public string PathOf(string name) => Path.Join(dataFolder, "models", $"ggml-{name}.bin");

    public async Task<bool> HasAsync(WhisperModel model, CancellationToken cancellationToken)
    {
        await using var file = File.Exists(PathOf(model.Name))
            ? UsageException.ForFile(PathOf(model.Name), () => File.OpenRead(PathOf(model.Name)))
            : null;
        return file is not null && Convert.ToHexStringLower(await SHA256.HashDataAsync(file, cancellationToken)) == model.Sha256;
    }

    /// <summary>Downloads beside the model's place, and moves the file there only if its hash is right.</summary>
    /// <param name="model">What to fetch. Its size is the most that is accepted.</param>
    /// <param name="source">The folder on the web.</param>
    /// <param name="report">Told the bytes so far, and the total.</param>
    /// <param name="cancellationToken">Cancels the download, which leaves nothing behind.</param>
    public async Task PullAsync(WhisperModel model, Uri source, Action<long, long> report, CancellationToken cancellationToken)
    {
        var path = PathOf(model.Name);
        UsageException.ForFile(path, () => Directory.CreateDirectory(Path.GetDirectoryName(path)!));
        try
        {
            await AtomicFile.WriteAsync(path, async file =>
            {
                var address = new Uri(new Uri($"{source.AbsoluteUri.TrimEnd('/')}/"), Path.GetFileName(path));
                if (await DownloadAsync(address, file, model.Bytes, report, cancellationToken) is var hash && hash != model.Sha256)
                {
                    throw new UsageException(
                        $"The download of {model.Name} has the SHA-256 {hash}, not {model.Sha256}, so it was discarded.");
                }
            });
        }
        catch (Exception failure)
            when (failure is HttpRequestException or OperationCanceledException && !cancellationToken.IsCancellationRequested)
        {
            var cause = failure is HttpRequestException ? failure.Message : $"Nothing arrived for {Patience.TotalSeconds} seconds.";
            throw new UsageException($"Cannot download {model.Name} from {source.Host}: {cause}");
        }
    }

    private static async Task<string> DownloadAsync(
        Uri address,
        Stream file,
        long maxBytes,
        Action<long, long> report,
        CancellationToken cancellationToken)
    {
        using var http = new HttpClient { Timeout = Patience };
        using var response = (await http.GetAsync(address, HttpCompletionOption.ResponseHeadersRead, cancellationToken))
            .EnsureSuccessStatusCode();
        await using var body = await response.Content.ReadAsStreamAsync(cancellationToken);
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        using var stall = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var buffer = new byte[128 * 1024];
        stall.CancelAfter(Patience);
        while (await body.ReadAsync(buffer, stall.Token) is > 0 and var count)
        {
            stall.CancelAfter(Patience);
            hash.AppendData(buffer, 0, count);
            await file.WriteAsync(buffer.AsMemory(0, count), cancellationToken);
            report(
                file.Position <= maxBytes
                    ? file.Position
                    : throw new UsageException($"The download is larger than {maxBytes} bytes, so it was discarded."),
                response.Content.Headers.ContentLength ?? maxBytes);
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }
}
