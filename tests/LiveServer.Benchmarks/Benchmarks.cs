using System.CommandLine;
using System.Runtime.InteropServices;
using LiveServer.Benchmarks.Server;

namespace LiveServer.Benchmarks;

/// <summary><c>./dev bench</c>: measures a real server through its socket. <c>docs/performance.md</c> explains each figure.</summary>
internal static class Benchmarks
{
    private static readonly Dictionary<string, Func<Uri, Tool, CoffeeOrders?, Task>> ByName = new()
    {
        ["latency"] = (address, server, _) => ReplyLatency.RunAsync(address, server),
        ["barge-in"] = (address, _, _) => BargeInLatency.RunAsync(address),
        ["conversations"] = Conversations.RunAsync,
        ["speech-memory"] = (address, server, _) => SpeechMemory.RunAsync(address, server),
        ["orders"] = (address, _, orders) => OrderAccuracy.RunAsync(address, orders),
        ["off-topic"] = (address, _, _) => OffTopic.RunAsync(address),
    };

    private static readonly Dictionary<string, Func<Task>> OfTheServer = new()
    {
        ["frames"] = FrameCost.CompareAsync,
        ["crowd"] = FrameCost.CrowdAsync,
        ["idle"] = Footprint.IdleAsync,
        ["growth"] = Footprint.GrowthAsync,
        ["start-up"] = Footprint.StartUpAsync,
        ["micro"] = Microbenchmarks.RunAsync,
        ["content"] = ContentGrowth.RunAsync,
        ["churn"] = Footprint.ChurnAsync,
    };

    private static Task<int> Main(string[] args)
    {
        var names = new Argument<string[]>("NAME") { Description = "The benchmarks to run. By default, all but churn, which is long." };
        string[] all = [.. OfTheServer.Keys, .. ByName.Keys];
        names.AcceptOnlyFromAmong(all);
        var coffee = new Option<DirectoryInfo>("--coffee")
        {
            Description = "Recordings of Picovoice's speech-to-intent benchmark: clips/, labels.json and kitchen-noise.wav.",
        };
        var root = new RootCommand("Measures LiveServer.") { names, coffee.AcceptExistingOnly() };
        ReferenceServers.Commands.ToList().ForEach(root.Subcommands.Add);
        root.SetAction(async (parsed, _) =>
        {
            Console.WriteLine($"{RuntimeInformation.OSDescription}, {Environment.ProcessorCount} cores, .NET {Environment.Version}");
            var orders = parsed.GetValue(coffee) is { } folder ? new CoffeeOrders(folder.FullName) : null;
            foreach (var name in parsed.GetValue(names) is { Length: > 0 } chosen ? chosen : all.Except(["churn"]))
            {
                Console.WriteLine($"\n{name}");
                if (OfTheServer.TryGetValue(name, out var run))
                {
                    await run();
                    continue;
                }

                using var server = Tool.Serve(["--agents", "docs/samples/barista.yaml"]);
                await ByName[name](await server.ListeningAsync(), server, orders);
            }
        });
        return root.Parse(args).InvokeAsync();
    }
}
