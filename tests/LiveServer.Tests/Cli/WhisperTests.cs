using System.Security.Cryptography;
using LiveServer.Speech;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace LiveServer.Tests.Cli;

public sealed class WhisperTests : IDisposable
{
    private static readonly byte[] Model = WeightlessModel();

    private readonly Scratch _data = new();

    private string ModelFile => _data.PathOf("models/ggml-tiny.en.bin");

    [Fact]
    public async Task A_pulled_model_is_checked_kept_and_runs()
    {
        var downloads = 0;
        await using var mirror = await TestServer.StartAppAsync(app =>
            app.MapGet("/ggml-tiny.en.bin", () => Results.Bytes(++downloads > 0 ? Model : [])));

        Assert.Equal(0, (await PullAsync(mirror, Model)).ExitCode);
        Assert.Contains("already", (await PullAsync(mirror, Model)).Output);

        Assert.Equal(1, downloads);
        Assert.Matches("tiny.en +77 MB  installed", (await Tool.RunAsync("models", "list", "--data", _data.Folder)).Output);
        using var recognizer = new WhisperRecognizer(ModelFile);
        using var stream = recognizer.OpenStream();
        await stream.AcceptAsync(Sound.Tone(200, 16_000, 0.5), default);
        Assert.Equal("", await stream.FinishAsync(default).Soon());
    }

    [Theory]
    [InlineData("changed", "SHA-256")]
    [InlineData("cut", "tiny.en")]
    [InlineData("missing", "404")]
    public async Task A_download_that_goes_wrong_leaves_the_earlier_file_and_nothing_else(string fault, string expected)
    {
        await using var mirror = await TestServer.StartAppAsync(app => app.Run(async context =>
        {
            (context.Response.StatusCode, context.Response.ContentLength) =
                (fault == "missing" ? 404 : 200, fault == "cut" ? Model.Length : 100);
            await context.Response.Body.WriteAsync(Model.AsMemory(0, 100));
        }));
        Directory.CreateDirectory(_data.PathOf("models"));
        await File.WriteAllTextAsync(ModelFile, "earlier");

        var result = await PullAsync(mirror, Model);

        Assert.Equal(1, result.ExitCode);
        Assert.Contains(expected, result.Errors.Split("liveserver: ")[1]);
        Assert.Equal("earlier", await File.ReadAllTextAsync(Assert.Single(Directory.GetFiles(_data.PathOf("models")))));
    }

    [Fact]
    public void A_damaged_model_says_how_to_get_a_good_one() => Assert.Contains(
        "liveserver models pull",
        Assert.Throws<ProcessorException>(() => new WhisperRecognizer(_data.Write("ggml-x.bin", "This is no model."))).Message);

    public void Dispose() => _data.Dispose();

    // The header of a very small model, with no tensors. whisper.cpp loads and runs such a file, and recognises nothing.
    private static byte[] WeightlessModel()
    {
        var file = new MemoryStream();
        using var writer = new BinaryWriter(file);
        int[] header = [0x67676d6c, 51864, 1500, 64, 1, 1, 448, 64, 1, 1, 80, 1, 80, 201];
        Array.ForEach(header, writer.Write);
        writer.Write(new byte[80 * 201 * sizeof(float)]);
        writer.Write([1, 0, 0, 0, 1, 0, 0, 0, (byte)' ']);
        return file.ToArray();
    }

    private Task<ToolResult> PullAsync(TestServer mirror, byte[] expected) => Tool.RunAsync(
        "models", "pull", "tiny.en", "--data", _data.Folder, "--from", $"{mirror.Http}", "--sha256", Convert.ToHexString(
            SHA256.HashData(expected)));
}
