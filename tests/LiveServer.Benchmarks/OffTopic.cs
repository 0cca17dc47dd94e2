namespace LiveServer.Benchmarks;

/// <summary>How often speech that is no command makes an agent call a function.</summary>
internal static class OffTopic
{
    private const string Prompts = "/usr/share/asterisk/sounds/en_US_f_Allison";

    public static async Task RunAsync(Uri address)
    {
        var clips = new[] { $"{Sound.Recordings}/librivox", Prompts }.SelectMany(folder => Directory.GetFiles(folder, "*.wav")).ToArray();
        foreach (var agent in new[] { "barista", "assistant" })
        {
            var called = new bool[clips.Length];
            await Parallel.ForAsync(0, clips.Length, async (index, _) => called[index] =
                (await Caller.UploadAsync(new(address, $"/agents/{agent}"), await Sound.ReadAsync(clips[index])))
                .Exists(part => part.FunctionCall is not null));
            Report.AtMost($"Clips that made the {agent} call a function (of {clips.Length})", called.Share(made => made), "%", 5);
        }
    }
}
