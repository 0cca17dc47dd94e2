using LiveServer.Agents.Conversations;
using LiveServer.Content;
using LiveServer.Providers;

namespace LiveServer.Samples;

/// <summary>
/// Writes a post about a topic, draws its header image, and saves both. Set GEMINI_API_KEY. The arguments are the topic, the folder,
/// and the writing and the drawing model as PROVIDER:NAME.
/// </summary>
internal static class BlogPost
{
    public static async Task RunAsync(string[] args)
    {
        var topic = args.ElementAtOrDefault(0) ?? throw new ArgumentException("Give a topic: blog-post TOPIC [FOLDER [WRITER [PAINTER]]]");
        using var writer = ChatModels.Create(args.ElementAtOrDefault(2) ?? "gemini:gemini-flash-latest");
        var header = new TextTemplate("A header image, with no lettering, for a post that begins: {{ text | truncatewords: 30 }}")
            + new ImageGeneration(args.ElementAtOrDefault(3) ?? "gemini:gemini-2.5-flash-image");

        var pipeline = new TextTemplate("Write a short blog post in markdown, starting with its title, about: {{ text }}")
            + new Conversation(writer)
            + new TextBuffer()
            + Processor.ParallelConcat(Processor.PassThrough, header);

        await Assets.SaveAsync(pipeline.RunAsync(Streams.Of(topic)), args.ElementAtOrDefault(1) ?? "post", "post");
    }
}
