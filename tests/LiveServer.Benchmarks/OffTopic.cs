namespace LiveServer.Benchmarks;

/// <summary>How often speech that is no command makes an agent call a function. Only the even clips may be used for tuning.</summary>
internal static class OffTopic
{
    private const string Prompts = "/usr/share/asterisk/sounds/en_US_f_Allison";

    public static string[] Readings => Clips($"{Sound.Recordings}/librivox");

    public static async Task RunAsync(Uri address)
    {
        var clips = Readings.Concat(Clips(Prompts)).Where((_, index) => index % 2 == 1).ToArray();
        foreach (var agent in new[] { "barista", "assistant" })
        {
            var called = new bool[clips.Length];
            await Parallel.ForAsync(0, clips.Length, async (index, _) => called[index] =
                (await Caller.UploadAsync(new(address, $"/agents/{agent}"), await Sound.ReadAsync(clips[index])))
                .Exists(part => part.FunctionCall is not null));
            Report.AtMost($"Function calls by the {agent} ({clips.Length} held out)", called.Share(made => made), "%", 5);
        }
    }

    private static string[] Clips(string folder) => [.. Directory.GetFiles(folder, "*.wav").Order(StringComparer.Ordinal)];
}
