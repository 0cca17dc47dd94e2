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

    [LibraryImport(Library, EntryPoint = "ps_start_stream")]
    public static partial int StartStream(SphinxDecoder decoder);

    [LibraryImport(Library, EntryPoint = "ps_start_utt")]
    public static partial int StartUtterance(SphinxDecoder decoder);

    [LibraryImport(Library, EntryPoint = "ps_process_cep")]
    public static partial int Search(SphinxDecoder decoder, float** frames, int count, int noSearch, int wholeUtterance);

    [LibraryImport(Library, EntryPoint = "ps_end_utt")]
    public static partial int EndUtterance(SphinxDecoder decoder);

    [LibraryImport(Library, EntryPoint = "ps_get_hyp")]
    public static partial nint Hypothesis(SphinxDecoder decoder, out int score);

    [LibraryImport(Library, EntryPoint = "ps_get_fe")]
    public static partial nint FrontEnd(SphinxDecoder decoder);

    [LibraryImport(BaseLibrary, EntryPoint = "fe_process_frames")]
    public static partial int ExtractFrames(
        nint frontEnd,
        short** samples,
        nuint* sampleCount,
        float** frames,
        int* frameCount,
        int* firstIndex);

    [LibraryImport(BaseLibrary, EntryPoint = "fe_end_utt")]
    public static partial int ExtractLastFrame(nint frontEnd, float* frame, int* frameCount);
}
