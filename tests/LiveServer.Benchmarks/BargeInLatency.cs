namespace LiveServer.Benchmarks;

/// <summary>From the start of a real person's speech to the last audio of the reply that they talk over.</summary>
internal static class BargeInLatency
{
    public static async Task RunAsync(Uri address)
    {
        List<double> latencies = [];
        var stopped = 0;
        foreach (var file in Directory.GetFiles($"{Sound.Recordings}/cards", "*.wav").Concat(OffTopic.Readings).Order())
        {
            foreach (var seconds in new[] { 1.0, 2.3 })
            {
                var person = Utterance.Of(await Sound.ReadAsync(file), secondsBefore: seconds);
                var arrivals = await Caller.SpeakAsync(address, person.Samples, part => part.IsInterruption, typed: "count to thirty");
                latencies.Add(arrivals.FindLast(arrival => arrival.Part.IsAudio)!.Milliseconds - person.StartMilliseconds);
                stopped += arrivals[^1].Part.IsInterruption ? 1 : 0;
            }
        }

        Report.Line("Replies interrupted", $"{stopped} of {latencies.Count}");
        Report.AtMost("Start of speech to the last old audio, median", latencies.Percentile(50), "ms", 250);
        Report.AtMost("The same, 95th percentile", latencies.Percentile(95), "ms", 250);
    }
}
