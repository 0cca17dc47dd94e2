using LiveServer.Devices;
using LiveServer.Providers;

namespace LiveServer.Samples;

/// <summary>
/// A live model that commentates on what the camera sees, and that you can talk back to. A live model speaks only when it is
/// asked, so a chat model watches for changes and asks it. Set GEMINI_API_KEY. The arguments are the chat model that watches,
/// as PROVIDER:NAME, and a camera, a video or an image.
/// </summary>
internal static class Commentator
{
    public static async Task RunAsync(string[] args)
    {
        using var watcher = ChatModels.Create(args.ElementAtOrDefault(0) ?? "gemini:gemini-flash-lite-latest");
        var events = new EventDetection(watcher, new()
        {
            States = new Dictionary<string, string>
            {
                ["empty"] = "Nobody is in view.",
                ["present"] = "Somebody is in view.",
                ["showing"] = "Somebody holds something up to the camera.",
            },
        });
        var model = new GeminiLive(new()
        {
            Instructions = "You are a sports commentator. When told what the camera shows, call it in one or two excited sentences.",
            Greeting = "And we are live!",
        });

        var agent = new Camera(args.ElementAtOrDefault(1)) + events + new Microphone() + model + new Speaker();

        await foreach (var part in agent.RunAsync(Streams.Endless()))
        {
            Console.Write(part.IsSpoken ? part.Text : part.Error?.Message);
            if (part.IsGenerationComplete || part.IsInterruption || part.Error is not null)
            {
                Console.WriteLine();
            }
        }
    }
}
