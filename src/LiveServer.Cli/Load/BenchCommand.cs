using System.CommandLine;
using System.Text.Json;
using LiveServer.Cli.Talk;
using Spectre.Console;

namespace LiveServer.Cli.Load;

/// <summary><c>liveserver bench URL</c>: measures round trips to any server's echo agent under a steady load.</summary>
internal static class BenchCommand
{
    private static readonly Argument<Uri> Url = new("URL")
    {
        Description = "The address of an echo agent, such as ws://localhost:8765/agents/echo.",
        CustomParser = SocketAddress.Parse,
    };

    private static readonly Option<int> Sessions = Number("--sessions", "How many sockets.", 50, 1, 20_000);
    private static readonly Option<int> Seconds = Number("--seconds", "How long to measure.", 10, 1, 86_400);
    private static readonly Option<int> WarmUp = Number("--warm-up", "Seconds of load before measuring.", 3, 0, 600);
    private static readonly Option<int> Interval = Number("--interval-ms", "The time between one socket's frames.", 20, 1, 60_000);
    private static readonly Option<int> FrameBytes = Number("--frame-bytes", "The audio in each frame.", 960, 2, 8 * 1024 * 1024);
    private static readonly Option<bool> Binary = new("--binary") { Description = "Uses binary frames instead of base64." };
    private static readonly Option<bool> AsJson = new("--json") { Description = "Prints the result as JSON." };

    public static JsonSerializerOptions Json { get; } = new() { PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower };

    public static Command Create()
    {
        var command = new Command("bench", "Puts an echo agent under load, and exits with 1 if a frame is lost.")
        {
            Url, Sessions, Seconds, WarmUp, Interval, FrameBytes, Binary, AsJson,
        };
        command.SetAction(RunAsync);
        return command;
    }

    private static Option<int> Number(string name, string description, int usual, int least, int most)
    {
        var option = new Option<int>(name) { Description = description, DefaultValueFactory = _ => usual };
        option.Validators.Add(result =>
        {
            if (result.Tokens is [var token] && int.TryParse(token.Value, out var value) && (value < least || value > most))
            {
                result.AddError($"{name} must be from {least} to {most}.");
            }
        });
        return option;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        // The generator's own thread hops would cost the server its cores.
        SocketThreads.RunEverythingOnThem();
        var plan = new LoadPlan(parsed.GetRequiredValue(Url), parsed.GetValue(Sessions), TimeSpan.FromSeconds(parsed.GetValue(Seconds)))
        {
            WarmUp = TimeSpan.FromSeconds(parsed.GetValue(WarmUp)),
            Interval = TimeSpan.FromMilliseconds(parsed.GetValue(Interval)),
            FrameBytes = parsed.GetValue(FrameBytes),
            Binary = parsed.GetValue(Binary),
            ApiKey = AgentFinder.ApiKey(),
        };
        var generator = new LoadGenerator(plan);
        var running = generator.RunAsync(cancellationToken);
        await (Console.IsErrorRedirected ? Task.CompletedTask : ShowProgressAsync(generator, running, plan));
        var result = await running;

        await parsed.InvocationConfiguration.Output.WriteLineAsync(
            parsed.GetValue(AsJson) ? JsonSerializer.Serialize(result, Json) : Describe(result));
        return result.Lost == 0 ? 0 : 1;
    }

    private static Task ShowProgressAsync(LoadGenerator generator, Task running, LoadPlan plan) => AnsiConsole
        .Create(new() { Out = new AnsiConsoleOutput(Console.Error) })
        .Progress().AutoClear(true).AutoRefresh(false)
        .StartAsync(async display =>
        {
            var bar = display.AddTask($"{plan.Sessions} sessions", maxValue: 1);
            while (await Task.WhenAny(running, Task.Delay(TimeSpan.FromMilliseconds(250))) != running)
            {
                bar.Value = generator.Progress;
                display.Refresh();
            }
        });

    private static string Describe(LoadResult result) =>
        $"{result.Sessions} sessions, {result.FailedSessions} failed; {result.Frames} frames, {result.Lost} lost{Environment.NewLine}"
        + (result.RoundTripMs is { } ms
            ? $"round trip in ms: p50 {ms.P50:0.00}, p90 {ms.P90:0.00}, p99 {ms.P99:0.00}, p99.9 {ms.P999:0.00}, max {ms.Max:0.00}"
            : "No frame came back. The address must be that of an echo agent. On LiveServer, add /agents/echo.");
}
