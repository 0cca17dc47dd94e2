using LiveServer.Agents.Turns;
using LiveServer.Agents.Voice;
using LiveServer.Cli.Catalog;
using LiveServer.Cli.Models;
using LiveServer.Providers;
using LiveServer.Speech;

namespace LiveServer.Cli.AgentFiles;

/// <summary>The keys <c>listen</c> and <c>voice</c> of an agent whose model has no ears or voice of its own.</summary>
internal sealed class SpeechSection(YamlFields agent, string? language, AgentParts parts)
{
    public Processor? Listener(SpeechVocabulary? vocabulary, ITurnEnding? ending)
    {
        if (agent["listen"] is not { } value)
        {
            return parts.Listener(() => parts.Offline(vocabulary, language), ending);
        }

        var choice = ModelSection.ReadChoice(value);
        Func<ISpeechRecognizer>? recognizer = choice switch
        {
            ("none", null) => null,
            ("pocketsphinx", null) => () => parts.PocketSphinx(vocabulary),
            ("whisper", var name) when name is null || ModelStore.IsName(name) => () => parts.Whisper(name, language),
            ("openai", { } name) => () => value.Explain(() => new OpenAITranscriber(name, choice.Access) { Language = language }),
            _ => throw value.Error($"'{choice}' is not one of pocketsphinx, whisper[:NAME], openai:NAME, none."),
        };
        return recognizer is null ? null : parts.Listener(recognizer, ending);
    }

    public ISpeechSynthesizer? Voice()
    {
        if (agent["voice"] is not { } value)
        {
            return parts.Flite();
        }

        var choice = ModelSection.ReadChoice(value, "voice", "speakers");
        var details = value.IsMap ? value.AsMap() : [];
        var (voice, speakers) = (details.GetValueOrDefault("voice")?.AsText(), details.GetValueOrDefault("speakers"));
        return choice switch
        {
            ("gemini", { } name) => parts.Own(value.Explain(() => new GeminiSpeech(name, choice.Access)
            {
                Voice = voice,
                Speakers = (speakers?.AsMap() ?? []).ToDictionary(speaker => speaker.Key, speaker => speaker.Value.AsText()),
            })),
            _ when speakers is not null => throw speakers.Error("Only a gemini: voice has speakers."),
            ("openai", { } name) => value.Explain(() => new OpenAISpeech(name, choice.Access) { Voice = voice }),
            ("none", null) => null,
            (var own, null) when FliteSynthesizer.Voices.Contains(own) => parts.Flite(own),
            _ =>
                throw value.Error(
                    $"'{choice}' is not one of {string.Join(", ", FliteSynthesizer.Voices)}, openai:NAME, gemini:NAME, none."),
        };
    }
}
