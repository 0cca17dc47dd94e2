using System.Runtime.InteropServices;
using LiveServer.Audio;

namespace LiveServer.Speech.Flite;

/// <summary>One of Flite's built-in voices. Flite keeps each in a global, so it is loaded once and never freed.</summary>
internal sealed unsafe class FliteVoice
{
    private const int ChunkSamples = 1024;

    private readonly FliteNative.Voice* _voice;
    private readonly FliteNative.StreamingInfo* _streaming;

    /// <exception cref="ProcessorException">Flite is not installed.</exception>
    public FliteVoice(string name)
    {
        Require(FliteNative.Library);
        var library = Require($"libflite_cmu_us_{name}.so.1");
        _ = FliteNative.Init();
        _voice = ((delegate* unmanaged<nint, FliteNative.Voice*>)NativeLibrary.GetExport(library, $"register_cmu_us_{name}"))(0);
        _streaming = FliteNative.NewStreamingInfo();
        _streaming->MinSamples = ChunkSamples;
        _streaming->Callback = &OnAudio;
        FliteNative.SetFeature(_voice->Features, Marshal.StringToCoTaskMemUTF8("streaming_info"), FliteNative.ToValue(_streaming));

        static nint Require(string file) => NativeLibraries.Require(file, "The voice", "libflite1");
    }

    /// <summary>Speaks, calling back with each chunk until that returns false. No two calls may overlap, on any voices.</summary>
    public void Speak(string text, Func<ProcessorPart, bool> onAudio)
    {
        using var handle = new GCHandle<Func<ProcessorPart, bool>>(onAudio);
        _streaming->UserData = GCHandle<Func<ProcessorPart, bool>>.ToIntPtr(handle);
        // The same text always gives the same sound.
        FliteNative.SeedNoise(1);
        FliteNative.DeleteUtterance(FliteNative.Synthesize(text, _voice));
    }

    [UnmanagedCallersOnly]
    private static int OnAudio(FliteNative.Wave* wave, int start, int count, int isLast, FliteNative.StreamingInfo* streaming)
    {
        var bytes = new ReadOnlySpan<byte>(wave->Samples + start, Math.Max(0, count) * sizeof(short));
        var onAudio = GCHandle<Func<ProcessorPart, bool>>.FromIntPtr(streaming->UserData).Target;
        return onAudio(ProcessorPart.FromBytes(bytes, new AudioFormat(wave->SampleRate).MediaType))
            ? FliteNative.ContinueStreaming
            : FliteNative.StopStreaming;
    }
}
