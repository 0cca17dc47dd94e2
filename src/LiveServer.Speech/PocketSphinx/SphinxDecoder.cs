using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace LiveServer.Speech.PocketSphinx;

/// <summary>The cepstrum of ten milliseconds of audio.</summary>
[InlineArray(Length)]
internal struct Cepstrum
{
    public const int Length = 13;

    private float _first;
}

/// <summary>One native decoder. It extracts features and searches in separate steps, so that they can be normalised between.</summary>
internal sealed unsafe class SphinxDecoder() : SafeHandleZeroOrMinusOneIsInvalid(ownsHandle: true)
{
    // The native loader fills global tables without locking.
    private static readonly Lock Loading = new();

    public string Words => Marshal.PtrToStringUTF8(SphinxNative.Hypothesis(this, out _)) ?? "";

    public static SphinxDecoder Load(string[] settings)
    {
        lock (Loading)
        {
            SphinxNative.SetLogFile(0);
            string[] commandLine = ["liveserver", .. settings];
            var arguments = SphinxNative.ParseArguments(0, SphinxNative.ArgumentDefinitions(), commandLine.Length, commandLine, strict: 1);
            var decoder = arguments == 0 ? new() : SphinxNative.Create(arguments);
            _ = SphinxNative.FreeArguments(arguments);
            return decoder.IsInvalid
                ? throw new ProcessorException(
                    ErrorCodes.SpeechUnavailable, "PocketSphinx could not load its model. Reinstall pocketsphinx-en-us.")
                : decoder;
        }
    }

    /// <summary>Starts an utterance with no memory of the noise in the last one, which may have been someone else's.</summary>
    public void Start()
    {
        Check(SphinxNative.StartStream(this));
        Check(SphinxNative.StartUtterance(this));
    }

    /// <summary>Adds the frames that these samples complete.</summary>
    public void Extract(ReadOnlySpan<short> samples, List<Cepstrum> frames)
    {
        const int Batch = 16;
        var batch = stackalloc Cepstrum[Batch];
        var rows = stackalloc float*[Batch];
        for (var i = 0; i < Batch; i++)
        {
            rows[i] = (float*)&batch[i];
        }

        fixed (short* first = samples)
        {
            var next = first;
            for (var remaining = (nuint)samples.Length; remaining > 0;)
            {
                int count = Batch, index;
                Check(SphinxNative.ExtractFrames(SphinxNative.FrontEnd(this), &next, &remaining, rows, &count, &index));
                frames.AddRange(new ReadOnlySpan<Cepstrum>(batch, count));
            }
        }
    }

    public void Search(Cepstrum frame)
    {
        var row = (float*)&frame;
        Check(SphinxNative.Search(this, &row, 1, noSearch: 0, wholeUtterance: 0));
    }

    public void End()
    {
        // Taken out here, or the decoder would search this last scrap of audio without normalising it.
        Cepstrum scrap;
        int count;
        Check(SphinxNative.ExtractLastFrame(SphinxNative.FrontEnd(this), (float*)&scrap, &count));
        Check(SphinxNative.EndUtterance(this));
    }

    protected override bool ReleaseHandle() => SphinxNative.Free(handle) >= 0;

    private static void Check(int result, [CallerArgumentExpression(nameof(result))] string call = "")
    {
        if (result < 0)
        {
            throw new InvalidOperationException($"{call} failed with {result}.");
        }
    }
}
