using Microsoft.Win32.SafeHandles;

namespace LiveServer.Speech.PocketSphinx;

/// <summary>PocketSphinx's front end, which takes steady noise out of audio and turns it into cepstra.</summary>
internal sealed unsafe class SphinxFrontEnd() : SafeHandleZeroOrMinusOneIsInvalid(ownsHandle: true)
{
    public static SphinxFrontEnd Load(IEnumerable<string> settings) => SphinxNative.Load(settings, SphinxNative.CreateFrontEnd);

    /// <summary>Starts an utterance with no memory of the noise in the last one, which may have been someone else's.</summary>
    public void Start()
    {
        SphinxNative.ForgetNoise(this);
        SphinxNative.Check(SphinxNative.StartExtracting(this));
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
                SphinxNative.Check(SphinxNative.ExtractFrames(this, &next, &remaining, rows, &count, &index));
                frames.AddRange(new ReadOnlySpan<Cepstrum>(batch, count));
            }
        }
    }

    protected override bool ReleaseHandle() => SphinxNative.FreeFrontEnd(handle) >= 0;
}
