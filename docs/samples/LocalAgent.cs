using LiveServer.Agents.Assistant;
using LiveServer.Agents.Voice;
using LiveServer.Devices;
using LiveServer.Speech;

namespace LiveServer.Samples;

/// <summary>An agent that sees, hears and speaks, with no server and no key. The argument is a camera, a video or an image.</summary>
internal static class LocalAgent
{
    public static async Task RunAsync(string[] args)
    {
        using var voiceActivity = new SileroVoiceActivity();
        using var recognizer = new PocketSphinxRecognizer(new() { Vocabulary = OfflineAssistant.Intents.Vocabulary });
        using var reader = new ImageReader();
        var model = new OfflineAssistant(new()
        {
            Listener = new VoiceActivity(voiceActivity) + new SpeechToText(recognizer, OfflineAssistant.Turns),
            Synthesizer = new FliteSynthesizer(),
        })
        {
            ReadImage = reader.ReadAsync,
        };

        var agent = new Camera(args.FirstOrDefault()) + new Microphone() + model + new Speaker();

        Console.WriteLine("Show the camera some text and say \"read this\". Ctrl+C stops.");
        await foreach (var part in agent.RunAsync(Streams.Endless()))
        {
            Console.WriteLine(part);
        }
    }
}
