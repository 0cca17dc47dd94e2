using LiveServer.Agents.Voice;
using LiveServer.Speech.PocketSphinx;
using LiveServer.Speech.Sentences;

namespace LiveServer.Speech;

/// <summary>Settings for <see cref="PocketSphinxRecognizer"/>.</summary>
public sealed record PocketSphinxOptions
{
    /// <summary>What to listen for. Without it the general English model is used, which is far larger and less accurate.</summary>
    public SpeechVocabulary? Vocabulary { get; init; }

    /// <summary>The folder with <c>en-us</c> and <c>cmudict-en-us.dict</c>. The default is where Debian installs them.</summary>
    public string ModelDirectory { get; init; } = "/usr/share/pocketsphinx/model/en-us";

    /// <summary>
    /// How many people may be speaking at once. Another's utterance gets an error. The default is 128 with a vocabulary,
    /// at under 1 MB each, and 8 without, at about 110 MB each.
    /// </summary>
    public int? MaxUtterances { get; init; }
}

/// <summary>CMU PocketSphinx, an English recogniser that decodes while the user speaks. Share one instance.</summary>
/// <remarks>With an intent matcher's vocabulary it hears only those sentences, and gives <c>[unclear]</c> for other speech.</remarks>
public sealed class PocketSphinxRecognizer : ISpeechRecognizer, IDisposable
{
    private const string Feature = "Speech recognition";
    private const string Packages = "libpocketsphinx3 pocketsphinx-en-us";

    private readonly DecoderPool _decoders;
    private readonly int _maxRevisedFrames;

    /// <summary>Loads the models.</summary>
    /// <exception cref="ProcessorException">PocketSphinx is not installed. The message says how to install it.</exception>
    /// <exception cref="PronunciationException">The vocabulary has a word that cannot be pronounced.</exception>
    public PocketSphinxRecognizer(PocketSphinxOptions? options = null)
    {
        options ??= new();
        var maxUtterances = options.MaxUtterances ?? (options.Vocabulary is null ? 8 : 128);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(maxUtterances, nameof(options.MaxUtterances));
        NativeLibraries.Require(SphinxNative.BaseLibrary, Feature, Packages);
        NativeLibraries.Require(SphinxNative.Library, Feature, Packages);
        var acousticModel = Path.Join(options.ModelDirectory, "en-us");
        var dictionary = Path.Join(options.ModelDirectory, "cmudict-en-us.dict");
        var frontEnd = Path.Join(acousticModel, "feat.params");
        if (!File.Exists(dictionary) || !File.Exists(frontEnd))
        {
            throw NativeLibraries.Missing(Feature, "the English model of PocketSphinx", Packages);
        }

        // The mean is taken out per speaker before the search, and silence was already cut by voice activity. Only the trainer
        // knows "-model".
        var features = string.Join('\n', File.ReadLines(frontEnd).Where(line => !line.StartsWith("-model ", StringComparison.Ordinal)))
            .Replace("-cmn batch", "-cmn none", StringComparison.Ordinal) + "\n";
        string[] extraction = [.. features.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries), "-remove_silence", "no"];
        var maxIdle = Math.Max(1, maxUtterances / 8);
        if (options.Vocabulary is { Grammar: { } grammar } closed)
        {
            var network = StartNetwork(closed, grammar, acousticModel, dictionary);
            _decoders = new(async () => Around(new SentenceDecoder(await network)), first: null, maxUtterances, maxIdle);
        }
        else
        {
            var load = OverTrigrams(options, features, acousticModel, dictionary);
            _decoders = new(() => Task.FromResult(Around(load())), Around(load()), maxUtterances, maxIdle);
        }

        // The general model is too slow to search more than a phrase twice within a pause.
        _maxRevisedFrames = options.Vocabulary is null ? 200 : 1500;

        Decoder Around(IWordSearch search) => new(SphinxFrontEnd.Load(extraction), search);
    }

    /// <inheritdoc/>
    public IRecognitionStream OpenStream() => new SphinxStream(_decoders, _maxRevisedFrames);

    /// <summary>Frees the decoders. Those in use are freed when their utterance ends.</summary>
    public void Dispose() => _decoders.Dispose();

    // Whatever can be wrong is found before this returns. The network is finished while the server starts, and decoders wait for it.
    private static Task<SentenceNetwork> StartNetwork(SpeechVocabulary vocabulary, GrammarState grammar, string model, string dictionary)
    {
        var words = vocabulary with { Words = vocabulary.Words.Union(WordChoices.ExtraWords).ToHashSet() };
        var pronunciations = PronouncingDictionary.Parse(PronouncingDictionary.Build(words, dictionary));
        var sounds = AcousticModel.In(model);
        return Task.Run(() => new SentenceNetwork(sounds, WordChoices.Of(grammar, vocabulary.Sentences), pronunciations));
    }

    private static Func<IWordSearch> OverTrigrams(PocketSphinxOptions options, string features, string acousticModel, string dictionary)
    {
        Dictionary<string, string> files = new() { ["-featparams"] = features };
        List<string> settings = ["-hmm", acousticModel, "-fwdflat", "no", "-maxhmmpf", "3000", "-maxwpf", "10"];
        if (options.Vocabulary is { } vocabulary)
        {
            files["-dict"] = PronouncingDictionary.Build(vocabulary, dictionary);
            files["-lm"] = TrigramModel.Build(vocabulary);
        }
        else
        {
            settings.AddRange("-dict", dictionary, "-lm", Path.Join(options.ModelDirectory, "en-us.lm.bin"));
        }

        return () => SphinxDecoder.Load(settings, files);
    }
}
