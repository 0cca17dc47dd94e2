using System.Runtime.InteropServices;

namespace LiveServer.Speech.Flite;

/// <summary>The parts of Flite 2.2's C interface that are used.</summary>
internal static unsafe partial class FliteNative
{
    public const string Library = "libflite.so.1";
    public const int ContinueStreaming = 0;
    public const int StopStreaming = -1;

    [LibraryImport(Library, EntryPoint = "flite_init")]
    public static partial int Init();

    [LibraryImport(Library, EntryPoint = "flite_synth_text", StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint Synthesize(string text, Voice* voice);

    /// <summary>Seeds the C library's generator, from which Flite takes the noise of its consonants.</summary>
    [LibraryImport(Library, EntryPoint = "srand")]
    public static partial void SeedNoise(uint seed);

    [LibraryImport(Library, EntryPoint = "delete_utterance")]
    public static partial void DeleteUtterance(nint utterance);

    [LibraryImport(Library, EntryPoint = "new_audio_streaming_info")]
    public static partial StreamingInfo* NewStreamingInfo();

    [LibraryImport(Library, EntryPoint = "audio_streaming_info_val")]
    public static partial nint ToValue(StreamingInfo* info);

    /// <summary>Flite keeps the pointer to the name, so it must live for ever.</summary>
    [LibraryImport(Library, EntryPoint = "flite_feat_set")]
    public static partial void SetFeature(nint features, nint name, nint value);

    [StructLayout(LayoutKind.Sequential)]
    public struct Voice
    {
        public nint Name;
        public nint Features;
    }

    [StructLayout(LayoutKind.Sequential)]
    public struct Wave
    {
        public nint Type;
        public int SampleRate;
        public int SampleCount;
        public int Channels;
        public short* Samples;
    }

    [StructLayout(LayoutKind.Sequential)]
    public struct StreamingInfo
    {
        public int MinSamples;
        public delegate* unmanaged<Wave*, int, int, int, StreamingInfo*, int> Callback;
        public nint Utterance;
        public nint Item;
        public nint UserData;
    }
}
