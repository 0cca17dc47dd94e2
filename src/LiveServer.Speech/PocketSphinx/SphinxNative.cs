using System.Runtime.InteropServices;

namespace LiveServer.Speech.PocketSphinx;

/// <summary>The parts of the C interface of PocketSphinx 5prealpha, the version in Debian and Ubuntu, that are used.</summary>
internal static unsafe partial class SphinxNative
{
    public const string Library = "libpocketsphinx.so.3";
    public const string BaseLibrary = "libsphinxbase.so.3";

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

    [LibraryImport(Library, EntryPoint = "ps_get_config")]
    public static partial nint ArgumentsOf(SphinxDecoder decoder);

    [LibraryImport(BaseLibrary, EntryPoint = "fe_init_auto_r")]
    public static partial nint CreateFrontEnd(nint arguments);

    [LibraryImport(BaseLibrary, EntryPoint = "fe_free")]
    public static partial int FreeFrontEnd(nint frontEnd);

    [LibraryImport(BaseLibrary, EntryPoint = "fe_start_stream")]
    public static partial void ForgetNoise(nint frontEnd);

    [LibraryImport(BaseLibrary, EntryPoint = "fe_start_utt")]
    public static partial int StartExtracting(nint frontEnd);

    [LibraryImport(BaseLibrary, EntryPoint = "fe_process_frames")]
    public static partial int ExtractFrames(
        nint frontEnd,
        short** samples,
        nuint* sampleCount,
        float** frames,
        int* frameCount,
        int* firstIndex);

    [LibraryImport(Library, EntryPoint = "ps_get_fsg", StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint GrammarOf(SphinxDecoder decoder, string search = "_default");

    /// <summary>The transition without a word between two states, or null.</summary>
    [LibraryImport(BaseLibrary, EntryPoint = "fsg_model_null_trans")]
    public static partial Transition* EmptyTransition(nint grammar, int from, int to);

    [StructLayout(LayoutKind.Sequential)]
    public struct Transition
    {
        public int From;
        public int To;
        public int Score;
        public int Word;
    }
}
