using LiveServer.Speech;

namespace LiveServer.Benchmarks;

/// <summary>From the end of a command to the assistant's first audio, and the server's memory meanwhile.</summary>
internal static class ReplyLatency
{
    private static readonly string[] Commands =
    [
        "What time is it?", "What is the date?", "What is twelve times seven?", "Set a timer for five minutes.",
        "Count to thirty.", "Say that again.", "Stop.", "What can you do?", "Who are you?", "Cancel the timer.",
    ];

    public static async Task RunAsync(Uri address, Tool server)
    {
        List<double> latencies = [];
        var understood = 0;
        foreach (var (voice, command) in FliteSynthesizer.Voices.SelectMany(_ => Commands, (voice, command) => (voice, command)))
        {
            var utterance = Utterance.Of(await Sound.SpeechAsync(command, voice));
            var arrivals = await Caller.SpeakAsync(address, utterance.Samples, part => part.IsAudio);
            latencies.Add(
                (arrivals.Find(arrival => arrival.Part.IsAudio)?.Milliseconds ?? double.PositiveInfinity) - utterance.EndMilliseconds);
            understood += arrivals.Exists(arrival => arrival.Part.FunctionCall is not null) ? 1 : 0;
        }

        Report.Line("Commands understood", $"{understood} of {latencies.Count}");
        Report.AtMost("End of speech to first reply audio, median", latencies.Percentile(50), "ms", 300);
        Report.AtMost("The same, 95th percentile", latencies.Percentile(95), "ms", 450);
        Report.AtMost("Peak resident memory of the server", server.PeakMemory / 1e6, "MB", 300);
    }
}
