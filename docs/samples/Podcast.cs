using LiveServer.Agents.Conversations;
using LiveServer.Agents.Voice;
using LiveServer.Content;
using LiveServer.Providers;

namespace LiveServer.Samples;

/// <summary>
/// Turns a repository's README into a podcast in two voices, with a cover. Set GEMINI_API_KEY, and GITHUB_TOKEN for a private
/// repository. The arguments are the repository, as owner/name or an address, and the folder.
/// </summary>
internal static class Podcast
{
    private const string Brief =
        "Write a two-minute podcast about the project in these files. Start each line with 'Host:' or 'Guest:', and write nothing else.";

    public static async Task RunAsync(string[] args)
    {
        var readme = new GitHubFiles(args.ElementAtOrDefault(0) ?? throw new ArgumentException("Use: podcast OWNER/NAME [FOLDER]"))
        {
            Token = Environment.GetEnvironmentVariable("GITHUB_TOKEN"),
            ApiAddress = Environment.GetEnvironmentVariable("GITHUB_API_URL") is [_, ..] api ? new(api) : null,
        };
        using var writer = ChatModels.Create("gemini:gemini-flash-latest");
        using var voices = new GeminiSpeech("gemini-2.5-flash-preview-tts")
        {
            Speakers = new Dictionary<string, string> { ["Host"] = "Kore", ["Guest"] = "Puck" },
        };
        var cover = new TextTemplate("Square cover art for a podcast that begins: {{ text | truncatewords: 60 }}")
            + new ImageGeneration("gemini:gemini-2.5-flash-image");

        // The voices and the cover both start from the whole script, and are made side by side.
        var pipeline = readme
            + new Conversation(writer, new() { Instructions = Brief })
            + new TextBuffer()
            + Processor.ParallelConcat(new TextToSpeech(voices), cover);

        await Assets.SaveAsync(pipeline.RunAsync(Streams.Of()), args.ElementAtOrDefault(1) ?? "podcast", "podcast");
    }
}
