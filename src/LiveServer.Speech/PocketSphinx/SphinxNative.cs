using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace LiveServer.Speech.PocketSphinx;

/// <summary>The parts of the C interface of PocketSphinx 5prealpha, the version in Debian and Ubuntu, that are used.</summary>
internal static unsafe partial class SphinxNative
{
    public const string Library = "libpocketsphinx.so.3";
    public const string BaseLibrary = "libsphinxbase.so.3";

    // The native loader fills global tables without locking.
    private static readonly Lock Loading = new();

    /// <summary>Makes a native object from settings in the form of a command line.</summary>
    public static T Load<T>(IEnumerable<string> settings, Func<nint, T> create)
        where T : SafeHandle
    {
        lock (Loading)
        {
            SetLogFile(0);
            string[] commandLine = ["liveserver", .. settings];
            var arguments = ParseArguments(0, ArgumentDefinitions(), commandLine.Length, commandLine, strict: 1);
            var made = arguments == 0 ? null : create(arguments);
            _ = FreeArguments(arguments);
            return made is { IsInvalid: false }
                ? made
                : throw new ProcessorException(
                    ErrorCodes.SpeechUnavailable, "PocketSphinx could not load its model. Reinstall pocketsphinx-en-us.");
        }
    }

    public static void Check(int result, [CallerArgumentExpression(nameof(result))] string call = "")
    {
        if (result < 0)
        {
            throw new InvalidOperationException($"{call} failed with {result}.");
        }
    }

    [LibraryImport(BaseLibrary, EntryPoint = "err_set_logfp")]
    public static partial void SetLogFile(nint file);

    [LibraryImport(Library, EntryPoint = "ps_args")]
    public static partial nint ArgumentDefinitions();

    [LibraryImport(BaseLibrary, EntryPoint = "cmd_ln_parse_r", StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint ParseArguments(nint existing, nint definitions, int count, [In] string[] arguments, int strict);

    [LibraryImport(BaseLibrary, EntryPoint = "cmd_ln_free_r")]
    public static partial int FreeArguments(nint arguments);

    [LibraryImport(Library, EntryPoint = "ps_init")]
    public static partial SphinxDecoder Create(nint arguments);

    [LibraryImport(Library, EntryPoint = "ps_free")]
    public static partial int Free(nint decoder);

    [LibraryImport(Library, EntryPoint = "ps_start_utt")]
    public static partial int StartUtterance(SphinxDecoder decoder);

    [LibraryImport(Library, EntryPoint = "ps_process_cep")]
    public static partial int Search(SphinxDecoder decoder, float** frames, int count, int noSearch, int wholeUtterance);

    [LibraryImport(Library, EntryPoint = "ps_end_utt")]
    public static partial int EndUtterance(SphinxDecoder decoder);

    [LibraryImport(Library, EntryPoint = "ps_get_hyp")]
    public static partial nint Hypothesis(SphinxDecoder decoder, out int score);

    [LibraryImport(BaseLibrary, EntryPoint = "fe_init_auto_r")]
    public static partial SphinxFrontEnd CreateFrontEnd(nint arguments);

    [LibraryImport(BaseLibrary, EntryPoint = "fe_free")]
    public static partial int FreeFrontEnd(nint frontEnd);

    [LibraryImport(BaseLibrary, EntryPoint = "fe_start_stream")]
    public static partial void ForgetNoise(SphinxFrontEnd frontEnd);

    [LibraryImport(BaseLibrary, EntryPoint = "fe_start_utt")]
    public static partial int StartExtracting(SphinxFrontEnd frontEnd);

    [LibraryImport(BaseLibrary, EntryPoint = "fe_process_frames")]
    public static partial int ExtractFrames(
        SphinxFrontEnd frontEnd,
        short** samples,
        nuint* sampleCount,
        float** frames,
        int* frameCount,
        int* firstIndex);
}
