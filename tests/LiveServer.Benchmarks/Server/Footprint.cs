using System.Diagnostics;
using System.Net.WebSockets;
using LiveServer.Cli.Load;
using LiveServer.Client;

namespace LiveServer.Benchmarks.Server;

/// <summary>How the server's memory and time grow with its work, and how soon it is ready for it.</summary>
internal static class Footprint
{
    private const double Megabyte = 1024 * 1024;

    public static async Task StartUpAsync()
    {
        List<double> times = [];
        while (times.Count < 9)
        {
            var started = Stopwatch.GetTimestamp();
            using var server = Tool.Serve();
            await server.ListeningAsync();
            times.Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
        }

        Report.AtMost($"from launch to listening, median of {times.Count}", times.Percentile(50), "ms", 1000);
    }

    public static async Task IdleAsync()
    {
        await using var server = await EchoServer.OursAsync();
        await VisitAsync(server.Address);
        var (empty, sockets, listening) = (server.Memory, new List<ClientWebSocket>(), new List<Task>());
        foreach (var sessions in (int[])[1_000, 10_000])
        {
            sockets.AddRange(await LoadGenerator.ConnectAsync(new(server.Address, sessions - sockets.Count, default), default));
            listening.AddRange(sockets.Skip(listening.Count).Select(ListenAsync));

            // Long enough for each processor to be made, and for a ping and a health check.
            await Task.Delay(TimeSpan.FromSeconds(17));
            if (listening.Any(task => task.IsCompleted))
            {
                throw new InvalidOperationException("An idle session was closed.");
            }

            var each = (server.Memory - empty) / 1024.0 / sessions;
            Report.AtMost($"resident memory for each of {sessions} idle sessions", each, "KB", 60);
        }

        sockets.ForEach(socket => socket.Dispose());
        await Task.WhenAll(listening).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public static async Task GrowthAsync()
    {
        (int Sessions, int Bytes)[] loads = [(30, 960), (300, 960), (30, 9_600), (30, 96_000)];
        foreach (var (sessions, bytes) in loads)
        {
            await using var server = await EchoServer.OursAsync();
            var cost = await server.MeasureAsync(sessions, "--frame-bytes", $"{bytes}");
            Report.Line(
                $"{sessions} sessions, {bytes} bytes a frame",
                $"{cost.MicrosecondsPerFrame:0.#} µs",
                $"{cost.BytesPerFrame:0} B allocated for a frame; {cost.Memory / Megabyte:0} MB resident; {cost.Result.Lost} lost");
        }
    }

    /// <summary>Twenty minutes of short sessions, fifty at a time.</summary>
    public static async Task ChurnAsync()
    {
        await using var server = await EchoServer.OursAsync();
        using var ending = new CancellationTokenSource();
        var (visits, levels) = (0, new List<double>());
        var visiting = Task.WhenAll(Enumerable.Range(0, 50).Select(async _ =>
        {
            for (; !ending.IsCancellationRequested; Interlocked.Increment(ref visits))
            {
                await VisitAsync(server.Address);
            }
        }));
        while (levels.Count < 20 && await Task.WhenAny(visiting, Task.Delay(TimeSpan.FromMinutes(1))) != visiting)
        {
            levels.Add(server.Memory / Megabyte);
            Report.Line($"minute {levels.Count}, {visits} sessions so far", $"{levels[^1]:0} MB");
        }

        await ending.CancelAsync();
        await visiting;
        Report.AtMost("the last five minutes against the sixth to the tenth", levels[^5..].Average() / levels[5..10].Average(), "×", 1.05);
    }

    // A socket answers pings only while it is being read.
    private static async Task ListenAsync(ClientWebSocket socket)
    {
        var buffer = new byte[256].AsMemory();
        while (socket.State == WebSocketState.Open)
        {
            await socket.ReceiveAsync(buffer, default);
        }
    }

    private static async Task VisitAsync(Uri address)
    {
        var frame = ProcessorPart.FromBytes(new byte[960], "audio/pcm;rate=24000");
        await using var client = await LiveClient.ConnectAsync(address);
        var hearing = client.ReceiveAllAsync().Where(part => part.IsAudio).Take(50).CountAsync();
        for (var sent = 0; sent < 50; sent++)
        {
            await client.SendAsync(frame);
            await Task.Delay(20);
        }

        await hearing;
    }
}
