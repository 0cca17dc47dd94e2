using LiveServer.Agents.Turns;
using LiveServer.Agents.Voice;
using LiveServer.Cli.Models;
using LiveServer.Speech;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace LiveServer.Cli.Catalog;

/// <summary>Loads the engines that agents share, and owns them. A missing engine costs its feature and nothing more.</summary>
internal sealed class AgentParts(ModelStore models) : IAsyncDisposable
{
    private const string MaxListenersVariable = "LIVESERVER_MAX_LISTENERS";

    private readonly List<object> _owned = [];
    private readonly HashSet<string> _warnings = [];
    private readonly Dictionary<(string, string?), ISpeechRecognizer> _shared = [];
    private SileroVoiceActivity? _voiceActivity;

    public ILoggerFactory Loggers { get; set; } = NullLoggerFactory.Instance;

    /// <summary>What is missing, and how to install it.</summary>
    public IReadOnlyCollection<string> Warnings => _warnings;

    public Processor Listener(Func<ISpeechRecognizer> recognizer, ITurnEnding? ending = null) => OrWithout(
        () => new VoiceActivity(_voiceActivity ??= Own(LoadVoiceActivity())) + new SpeechToText(recognizer(), ending),
        reason => new AudioRefusal($"{reason} Text still works."));

    public ISpeechSynthesizer? Flite(string voice = "rms") => OrWithout<ISpeechSynthesizer?>(() => new FliteSynthesizer(voice), _ => null);

    /// <summary>The best recogniser on this machine: PocketSphinx for known sentences, and Whisper for any, or else the other.</summary>
    /// <exception cref="PronunciationException">The vocabulary has a word that cannot be pronounced.</exception>
    public ISpeechRecognizer Offline(SpeechVocabulary? vocabulary, string? language = null)
    {
        try
        {
            return vocabulary is null && models.Installed.Any() ? Whisper(name: null, language) : PocketSphinx(vocabulary);
        }
        catch (ProcessorException) when (vocabulary is not null && models.Installed.Any())
        {
            return Whisper(name: null, language);
        }
        catch (ProcessorException missing) when (!OperatingSystem.IsLinux())
        {
            throw new ProcessorException(missing.Code, "Speech recognition is off. Run 'liveserver models pull' and restart the server.");
        }
    }

    public ISpeechRecognizer PocketSphinx(SpeechVocabulary? vocabulary)
    {
        var options = new PocketSphinxOptions { Vocabulary = vocabulary };
        var folder = Environment.GetEnvironmentVariable("LIVESERVER_POCKETSPHINX_MODEL");
        options = string.IsNullOrEmpty(folder) ? options : options with { ModelDirectory = folder };
        return vocabulary is null
            ? Shared("pocketsphinx", null, () => new PocketSphinxRecognizer(options))
            : Own(new PocketSphinxRecognizer(options));
    }

    public ISpeechRecognizer Whisper(string? name, string? language)
    {
        var isEnglish = language?.StartsWith("en", StringComparison.OrdinalIgnoreCase) != false;
        name ??= models.Installed.FirstOrDefault(model => isEnglish || !model.EndsWith(".en", StringComparison.Ordinal))
            ?? (isEnglish ? "base.en" : "base");
        return Shared(name, language, () => new WhisperRecognizer(models.PathOf(name), language));
    }

    public T Own<T>(T part)
        where T : class
    {
        _owned.Add(part);
        return part;
    }

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(_owned.OfType<IAsyncDisposable>().Select(part => part.DisposeAsync().AsTask()));
        _owned.Where(part => part is not IAsyncDisposable).OfType<IDisposable>().ToList().ForEach(part => part.Dispose());
    }

    private static SileroVoiceActivity LoadVoiceActivity() => Environment.GetEnvironmentVariable(MaxListenersVariable) switch
    {
        null or "" => new(),
        var text when int.TryParse(text, out var limit) && limit > 0 => new() { MaxStreams = limit },
        var text => throw new UsageException($"{MaxListenersVariable} must be a whole number above 0, not '{text}'."),
    };

    private ISpeechRecognizer Shared(string name, string? language, Func<ISpeechRecognizer> load) =>
        _shared[(name, language)] = _shared.GetValueOrDefault((name, language)) ?? Own(load());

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
}
