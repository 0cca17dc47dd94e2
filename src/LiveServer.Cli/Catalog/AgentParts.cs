using LiveServer.Agents;
using LiveServer.Agents.Voice;
using LiveServer.Speech;
using Microsoft.Extensions.Logging;

namespace LiveServer.Cli.Catalog;

/// <summary>Loads the engines that agents share, and owns them. A missing engine costs its feature and nothing more.</summary>
internal sealed class AgentParts(ILoggerFactory loggers) : IDisposable
{
    private readonly List<IDisposable> _owned = [];
    private readonly HashSet<string> _warnings = [];
    private SileroVoiceActivity? _voiceActivity;

    /// <summary>What is missing, and how to install it.</summary>
    public IReadOnlyCollection<string> Warnings => _warnings;

    /// <exception cref="PronunciationException">The vocabulary has a word that cannot be pronounced.</exception>
    public VoiceAgentOptions VoiceOptions(SpeechVocabulary vocabulary, string? voice) => new()
    {
        Listener = OrWithout<Processor>(() => Listener(vocabulary), reason => new AudioRefusal($"{reason} Text still works.")),
        Synthesizer = OrWithout<ISpeechSynthesizer?>(() => voice is null ? new FliteSynthesizer() : new(voice), _ => null),
        Conversation = new() { LoggerFactory = loggers },
    };

    public void Dispose() => _owned.ForEach(engine => engine.Dispose());

    private Processor Listener(SpeechVocabulary vocabulary)
    {
        var options = new PocketSphinxOptions { Vocabulary = vocabulary };
        var models = Environment.GetEnvironmentVariable("LIVESERVER_POCKETSPHINX_MODEL");
        var recognizer = Own(new PocketSphinxRecognizer(string.IsNullOrEmpty(models) ? options : options with { ModelDirectory = models }));
        return new VoiceActivity(_voiceActivity ??= Own(new SileroVoiceActivity())) + new SpeechToText(recognizer);
    }

    private T OrWithout<T>(Func<T> load, Func<string, T> without)
    {
        try
        {
            return load();
        }
        catch (ProcessorException missing) when (missing.Code == ErrorCodes.SpeechUnavailable)
        {
            _warnings.Add(missing.Message);
            return without(missing.Message);
        }
    }

    public T Own<T>(T engine)
        where T : IDisposable
    {
        _owned.Add(engine);
        return engine;
    }
}
