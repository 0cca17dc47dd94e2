using LiveServer.Speech;

namespace LiveServer.Benchmarks;

/// <summary>Whether thirty people who order coffee at once are answered as soon as one, each with a microphone that stays on.</summary>
internal static class Conversations
{
    private const int Crowd = 30;
    private const int Orders = 12;
    private const int OrdersEach = 4;

    // Time to hear the confirmation out.
    private const double SecondsBetween = 6;

    public static async Task RunAsync(Uri address, Tool server, CoffeeOrders? coffee)
    {
        if (coffee is null)
        {
            Console.WriteLine("  Needs --coffee FOLDER.");
            return;
        }

        var barista = new Uri(address, "/agents/barista");
        using var silero = new SileroVoiceActivity();
        List<Utterance> orders = [];
        foreach (var (clip, _) in coffee.HeldOut.Take(Orders))
        {
            orders.Add(Utterance.Of(await UpToLastWordAsync(silero, await Sound.ReadAsync(clip)), secondsAfter: SecondsBetween));
        }

        var alone = await TalkAsync(barista, orders, secondsBefore: 0);
        Report.Line("One conversation: end of speech to reply, median", $"{alone.Percentile(50):0} ms");
        Report.AtMost("Peak resident memory of the server", server.PeakMemory / 1e6, "MB", 300);

        var (busyBefore, started) = (server.ProcessorTime, TimeProvider.System.GetTimestamp());
        var talks = await Task.WhenAll(Enumerable.Range(0, Crowd).Select(index =>
            TalkAsync(barista, [.. orders.Concat(orders).Skip(index % Orders).Take(OrdersEach)], secondsBefore: 10.0 * index / Crowd)));
        var cores = (server.ProcessorTime - busyBefore) / TimeProvider.System.GetElapsedTime(started);
        List<double> together = [.. talks.SelectMany(latencies => latencies)];
        Report.Line($"{Crowd} at once: orders answered", $"{together.Count(double.IsFinite)} of {together.Count}");
        Report.Line("End of speech to reply, median", $"{together.Percentile(50):0} ms", $"p95 {together.Percentile(95):0} ms");
        Report.AtMost("Median against one conversation", together.Percentile(50) / alone.Percentile(50), "×", 1.3);
        Report.Line("The server's use of the machine", $"{cores:0.00} cores", $"{server.PeakMemory / 1e6:0} MB at the peak");
    }

    // The recordings go on for seconds after the order, in rooms too noisy to find its end by level.
    private static async Task<float[]> UpToLastWordAsync(SileroVoiceActivity silero, float[] recording)
    {
        using var stream = silero.OpenStream();
        var end = 0;
        for (var at = 0; at + silero.FrameLength <= recording.Length; at += silero.FrameLength)
        {
            end = await stream.ScoreAsync(recording.AsMemory(at, silero.FrameLength), default) >= 0.5 ? at + silero.FrameLength : end;
        }

        return recording[..end];
    }

    /// <summary>Says the orders in one session, and returns the wait for each one's reply.</summary>
    private static async Task<List<double>> TalkAsync(Uri barista, List<Utterance> orders, double secondsBefore)
    {
        float[] sound = [.. Sound.Silence(secondsBefore), .. orders.SelectMany(order => order.Samples)];
        var arrivals = await Caller.SpeakAsync(barista, sound, _ => false);
        List<double> latencies = [];
        var start = secondsBefore * 1000;
        foreach (var order in orders)
        {
            var next = start + (order.Samples.Length / 16.0);
            var reply = arrivals.Where(arrival => arrival.Milliseconds > start && arrival.Milliseconds < next)
                .SkipWhile(arrival => !Caller.IsWords(arrival.Part)).FirstOrDefault(arrival => arrival.Part.IsAudio);
            latencies.Add((reply?.Milliseconds ?? double.PositiveInfinity) - start - order.EndMilliseconds);
            start = next;
        }

        return latencies;
    }
}
