using LiveServer.Agents.Assistant;
using LiveServer.Speech;

namespace LiveServer.Tests.Speech;

/// <summary>The assistant's engines, loaded once for all tests.</summary>
internal static class Ears
{
    public static SileroVoiceActivity Silero { get; } = new();

    public static PocketSphinxRecognizer Commands { get; } = new(new() { Vocabulary = OfflineAssistant.Intents.Vocabulary });
}
