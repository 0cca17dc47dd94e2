using System.CommandLine;
using System.Runtime.InteropServices;

namespace LiveServer.Benchmarks;

/// <summary><c>./dev bench</c>: measures a real server through its socket. <c>docs/performance.md</c> explains each figure.</summary>
internal static class Benchmarks
{
    private static readonly Dictionary<string, Func<Uri, Tool, CoffeeOrders?, Task>> ByName = new()
    {
        ["latency"] = (address, server, _) => ReplyLatency.RunAsync(address, server),
        ["barge-in"] = (address, _, _) => BargeInLatency.RunAsync(address),
        ["speech-memory"] = (address, server, _) => SpeechMemory.RunAsync(address, server),
        ["orders"] = (address, _, orders) => OrderAccuracy.RunAsync(address, orders),
        ["off-topic"] = (address, _, _) => OffTopic.RunAsync(address),
    };

    private static Task<int> Main(string[] args)
    {
        var names = new Argument<string[]>("NAME") { Description = "The benchmarks to run. By default, all." };
        names.AcceptOnlyFromAmong([.. ByName.Keys]);
        var coffee = new Option<DirectoryInfo>("--coffee")
        {
            Description = "Recordings of Picovoice's speech-to-intent benchmark: clips/, labels.json and kitchen-noise.wav.",
        };
        var root = new RootCommand("Measures LiveServer.") { names, coffee.AcceptExistingOnly() };
        root.SetAction(async (parsed, _) =>
        {
            Console.WriteLine($"{RuntimeInformation.OSDescription}, {Environment.ProcessorCount} cores, .NET {Environment.Version}");
            var orders = parsed.GetValue(coffee) is { } folder ? new CoffeeOrders(folder.FullName) : null;
            foreach (var name in parsed.GetValue(names) is { Length: > 0 } chosen ? chosen : [.. ByName.Keys])
            {
                Console.WriteLine($"\n{name}");
                using var server = Tool.Serve(["--agents", "docs/samples/barista.yaml"]);
                await ByName[name](await server.ListeningAsync(), server, orders);
            }
        });
        return root.Parse(args).InvokeAsync();
    }
}
