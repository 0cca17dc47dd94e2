namespace LiveServer.Benchmarks;

/// <summary>Whether the server's memory, most of it native, levels off over many spoken sessions.</summary>
internal static class SpeechMemory
{
    private const int Rounds = 5;
    private const int SessionsPerRound = 100;

    public static async Task RunAsync(Uri address, Tool server)
    {
        var question = await Sound.SpeechAsync("What time is it?");
        List<double> peaks = [];
        while (peaks.Count < Rounds)
        {
            for (var session = 0; session < SessionsPerRound; session++)
            {
                await Caller.UploadAsync(address, question);
            }

            peaks.Add(server.PeakMemory / 1e6);
            Report.Line($"Peak resident memory after {peaks.Count * SessionsPerRound} sessions", $"{peaks[^1]:0} MB");
        }

        Report.AtMost($"Growth over the last {2 * SessionsPerRound}", peaks[^1] - peaks[^3], "MB", 10);
    }
}
