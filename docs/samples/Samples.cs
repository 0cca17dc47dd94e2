namespace LiveServer.Samples;

/// <summary>Runs a sample by name: <c>dotnet run --project docs/samples -- NAME [ARGUMENTS]</c>.</summary>
internal static class Samples
{
    private static readonly Dictionary<string, Func<string[], Task>> ByName = new()
    {
        ["blog-post"] = BlogPost.RunAsync,
        ["commentator"] = Commentator.RunAsync,
        ["local-agent"] = LocalAgent.RunAsync,
        ["pipeline"] = _ => Pipeline.RunAsync(),
        ["podcast"] = Podcast.RunAsync,
        ["shouting-server"] = ShoutingServer.RunAsync,
        ["voice-server"] = VoiceServer.RunAsync,
    };

    private static async Task<int> Main(string[] args)
    {
        if (args is [var name, .. var rest] && ByName.TryGetValue(name, out var run))
        {
            try
            {
                await run(rest);
                return 0;
            }
            catch (Exception failure) when (failure is ProcessorException or ArgumentException)
            {
                await Console.Error.WriteLineAsync(failure.Message);
                return 1;
            }
        }

        await Console.Error.WriteLineAsync($"Name a sample: {string.Join(", ", ByName.Keys)}.");
        return 1;
    }
}
