using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using LiveServer.Cli.Load;

namespace LiveServer.Benchmarks.Server;

/// <summary>What one load cost a server.</summary>
internal sealed record LoadCost(LoadResult Result, double MicrosecondsPerFrame, double BytesPerFrame, long Memory);

/// <summary>A server process with an echo agent.</summary>
internal sealed class EchoServer(Tool process, Uri address, bool hasMetrics) : IAsyncDisposable
{
    private const int FramesPerSecond = 50;

    private static readonly HttpClient Http = new();

    private readonly Task _logging = process.DiscardOutputAsync();

    public Uri Address => address;

    public long Memory => process.Memory;

    public static Task<EchoServer> OursAsync() => StartAsync(Tool.Serve(), isOurs: true);

    public static Task<EchoServer> ReferenceAsync(string name) => StartAsync(new(Environment.ProcessPath!, [name]));

    public static Task<EchoServer> NodeAsync() => StartAsync(new("node", ["tests/LiveServer.Benchmarks/Server/ws-echo.js"]));

    /// <summary>Runs <c>liveserver bench</c>, and reads the server's counters over six seconds of the steady load.</summary>
    public async Task<LoadCost> MeasureAsync(int sessions, params string[] flags)
    {
        await AllocatedAsync();
        using var load = new Tool(
            Tool.LiveServer, ["bench", $"{address}", "--json", "--sessions", $"{sessions}", "--warm-up", "5", "--seconds", "8", .. flags]);
        await Task.Delay(TimeSpan.FromSeconds(6));
        var allocated = await AllocatedAsync();
        var (used, started) = (process.ProcessorTime, Stopwatch.GetTimestamp());
        await Task.Delay(TimeSpan.FromSeconds(6));
        (used, var frames) = (process.ProcessorTime - used, Stopwatch.GetElapsedTime(started).TotalSeconds * sessions * FramesPerSecond);
        (allocated, var memory) = (await AllocatedAsync() - allocated, Memory);

        var run = await load.EndAsync();
        var result = run.Output.Length > 0 ? JsonSerializer.Deserialize<LoadResult>(run.Output, BenchCommand.Json) : null;
        return new(result ?? throw new InvalidOperationException(run.Errors), used.TotalMicroseconds / frames, allocated / frames, memory);
    }

    public async ValueTask DisposeAsync()
    {
        process.Stop();
        await _logging;
        process.Dispose();
    }

    private static async Task<EchoServer> StartAsync(Tool process, bool isOurs = false) =>
        new(process, new(await process.ListeningAsync(), isOurs ? "/agents/echo" : "/"), hasMetrics: isOurs);

    private async Task<double> AllocatedAsync()
    {
        if (!hasMetrics)
        {
            return double.NaN;
        }

        var page = await Http.GetStringAsync(new Uri($"http://{address.Authority}/metrics"));
        var line = page.Split('\n').First(line => line.StartsWith("dotnet_gc_heap_total_allocated", StringComparison.Ordinal));
        return double.Parse(line[(line.LastIndexOf('}') + 1)..].Trim().Split(' ')[0], CultureInfo.InvariantCulture);
    }
}
