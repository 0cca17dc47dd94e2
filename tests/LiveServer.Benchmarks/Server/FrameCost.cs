namespace LiveServer.Benchmarks.Server;

/// <summary>What an echoed frame costs here and in the servers that we are compared with.</summary>
internal static class FrameCost
{
    private const int Rounds = 3;
    private const int FrameBytes = 960;

    private static readonly Contender Ours = new("liveserver serve, echo", EchoServer.OursAsync);
    private static readonly Contender Binary = new("the same with binary frames", EchoServer.OursAsync, "--binary");
    private static readonly Contender Ordinary =
        new("an ordinary processor", () => EchoServer.ReferenceAsync(ReferenceServers.OrdinaryProcessor));
    private static readonly Contender Bare = new("bare Kestrel, bytes only", () => EchoServer.ReferenceAsync(ReferenceServers.BareKestrel));
    private static readonly Contender Node = new("Node ws, JSON and base64", EchoServer.NodeAsync);

    public static async Task CompareAsync()
    {
        var busy = await MeasureInTurnAsync(200, Ours, Bare, Node, Binary, Ordinary);
        Report.AtMost("against bare Kestrel", Time(busy[Ours]) / Time(busy[Bare]), "×", 1.25);
        Report.AtMost("against Node", Time(busy[Ours]) / Time(busy[Node]), "×", 0.6);
        Report.AtMost("allocated for a frame, beyond its payload", busy[Ours].Max(cost => cost.BytesPerFrame) - FrameBytes, "B", 400);

        var calm = await MeasureInTurnAsync(50, Ours, Bare, Node, Ordinary);
        Report.AtMost("against Node", Time(calm[Ours]) / Time(calm[Node]), "×", 0.5);
    }

    public static async Task CrowdAsync()
    {
        var costs = (await MeasureInTurnAsync(500, Ours, Ordinary))[Ours];
        Report.AtMost("p99 round trip", Tail(costs), "ms", 20);
        Report.AtMost("lost", costs.Sum(cost => cost.Result.Lost), "frames", 0);
    }

    // In turn, so that a change in the machine's mood reaches every server alike.
    private static async Task<Dictionary<Contender, List<LoadCost>>> MeasureInTurnAsync(int sessions, params Contender[] contenders)
    {
        Console.WriteLine($"  {sessions} sessions: processor time for a frame, median of {Rounds} rounds");
        var costs = contenders.ToDictionary(contender => contender, _ => new List<LoadCost>());
        foreach (var contender in Enumerable.Repeat(contenders, Rounds).SelectMany(round => round))
        {
            await using var server = await contender.StartAsync();
            costs[contender].Add(await server.MeasureAsync(sessions, contender.Flags));
        }

        foreach (var (contender, rounds) in costs)
        {
            var range = $"{rounds.Min(cost => cost.MicrosecondsPerFrame):0.#} to {rounds.Max(cost => cost.MicrosecondsPerFrame):0.#}";
            Report.Line(contender.Name, $"{Time(rounds):0.#} µs", $"{range}; p99 {Tail(rounds):0.#} ms; {rounds.Sum(Lost)} lost");
        }

        return costs;
    }

    private static long Lost(LoadCost cost) => cost.Result.Lost;

    private static double Time(List<LoadCost> rounds) => rounds.ConvertAll(cost => cost.MicrosecondsPerFrame).Percentile(50);

    private static double Tail(List<LoadCost> rounds) =>
        rounds.ConvertAll(cost => cost.Result.RoundTripMs?.P99 ?? double.NaN).Percentile(50);

    private sealed record Contender(string Name, Func<Task<EchoServer>> StartAsync, params string[] Flags);
}
