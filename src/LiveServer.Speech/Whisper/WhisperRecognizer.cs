using System.Text;
using System.Text.RegularExpressions;
using LiveServer.Agents.Voice;
using Whisper.net;

namespace LiveServer.Speech;

/// <summary>
/// OpenAI's Whisper in this process, through whisper.cpp. It knows any words and many languages, and runs on Windows and macOS
/// too, but starts only when an utterance has ended. Share one instance.
/// </summary>
public sealed partial class WhisperRecognizer : ISpeechRecognizer, IDisposable
{
    private const int MaxWaiting = 16;

    // whisper.cpp ignores anything shorter than a second.
    private const int MinSamples = 20_000;

    // One utterance uses every core, so a second beside it would only slow both.
    private readonly SemaphoreSlim _oneAtATime = new(1);
    private readonly WhisperFactory _model;
    private readonly string _language;
    private int _waiting;

    /// <summary>Loads a model.</summary>
    /// <param name="modelFile">A model in ggml format.</param>
    /// <param name="language">The language that is spoken, as a BCP-47 tag. By default English for an English model, else detected.</param>
    /// <exception cref="ProcessorException">The file is missing or no model, or whisper.cpp does not run on this system.</exception>
    public WhisperRecognizer(string modelFile, string? language = null)
    {
        _language = language?.Split('-')[0].ToLowerInvariant()
            ?? (Path.GetFileName(modelFile).Contains(".en", StringComparison.Ordinal) ? "en" : "auto");
        try
        {
            _model = WhisperFactory.FromPath(
                File.Exists(modelFile) ? modelFile : throw new WhisperModelLoadException("There is no such file."));

            // The factory reports a model that did not load only when it is first used.
            _model.CreateBuilder();
        }
        catch (WhisperModelLoadException failure)
        {
            throw new ProcessorException(
                ErrorCodes.SpeechUnavailable,
                $"Speech recognition is off: the Whisper model {Path.GetFileName(modelFile)} is missing or damaged. "
                + "Run 'liveserver models pull'.",
                failure);
        }
        catch (Exception failure)
            when (failure is FileNotFoundException or DllNotFoundException or PlatformNotSupportedException or TypeInitializationException)
        {
            throw NativeLibraries.Missing("Speech recognition", "a library that whisper.cpp needs", "libgomp1");
        }

        if (_language != "auto" && !WhisperFactory.GetSupportedLanguages().Contains(_language))
        {
            _model.Dispose();
            throw new ProcessorException(
                ErrorCodes.SpeechUnavailable, $"Speech recognition is off: Whisper does not know the language '{language}'.");
        }
    }

    /// <inheritdoc/>
    public IRecognitionStream OpenStream() => new WholeUtteranceStream(TranscribeAsync);

    /// <summary>Frees the model, once the utterance in progress is done.</summary>
    public void Dispose()
    {
        _oneAtATime.Wait();
        _model.Dispose();
        _oneAtATime.Release();
    }

    // Whisper describes what is not speech, as in [BLANK_AUDIO] or (coughs).
    [GeneratedRegex(@"\[[^\]]*\]|\([^)]*\)|\*[^*]*\*")]
    private static partial Regex Annotation();

    private async Task<string> TranscribeAsync(float[] samples, CancellationToken cancellationToken)
    {
        try
        {
            await (Interlocked.Increment(ref _waiting) <= MaxWaiting
                ? _oneAtATime.WaitAsync(cancellationToken)
                : throw new ProcessorException(
                    ErrorCodes.SpeechUnavailable, "The recogniser is busy, so that was not heard. Say it again in a moment."));
        }
        finally
        {
            Interlocked.Decrement(ref _waiting);
        }

        try
        {
            Array.Resize(ref samples, Math.Max(samples.Length, MinSamples));
            await using var processor = _model.CreateBuilder().WithLanguage(_language).WithNoContext().Build();
            var words = new StringBuilder();
            await foreach (var segment in processor.ProcessAsync(samples, cancellationToken))
            {
                words.Append(segment.Text);
            }

            return Annotation().Replace(words.ToString(), "");
        }
        finally
        {
            _oneAtATime.Release();
        }
    }
}
