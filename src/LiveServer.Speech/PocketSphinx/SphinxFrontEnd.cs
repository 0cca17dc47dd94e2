using Microsoft.Win32.SafeHandles;

namespace LiveServer.Speech.PocketSphinx;

/// <summary>PocketSphinx's front end, which takes steady noise out of audio and turns it into cepstra.</summary>
internal sealed unsafe class SphinxFrontEnd() : SafeHandleZeroOrMinusOneIsInvalid(ownsHandle: true)
{
    // Turning every other sample down mirrors the spectrum about 4 kHz, 20 dB lower. That fills the upper half, which the model
    // expects and a telephone lacks. It would harm audio that has its own.
    private const float OddSampleGain = 0.82f;

    private BandWatch _band = new();
    private bool _isOdd;

    public static SphinxFrontEnd Load(IEnumerable<string> settings) => SphinxNative.Load(settings, SphinxNative.CreateFrontEnd);

    /// <summary>Starts an utterance with no memory of the noise in the last one, which may have been someone else's.</summary>
    public void Start()
    {
        (_band, _isOdd) = (new(), false);
        SphinxNative.ForgetNoise(this);
        SphinxNative.Check(SphinxNative.StartExtracting(this));
    }

    /// <summary>Adds the frames that these samples complete.</summary>
    public void Extract(ReadOnlySpan<float> samples, List<Cepstrum> frames)
    {
        const int Batch = 16;
        var batch = stackalloc Cepstrum[Batch];
        var rows = stackalloc float*[Batch];
        for (var i = 0; i < Batch; i++)
        {
            rows[i] = (float*)&batch[i];
        }

        fixed (short* first = ToMirroredPcm(samples))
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

    private short[] ToMirroredPcm(ReadOnlySpan<float> samples)
    {
        _band.Hear(samples);
        var (pcm, oddGain) = (new short[samples.Length], _band.IsNarrow ? OddSampleGain : 1);
        for (var i = 0; i < pcm.Length; i++, _isOdd = !_isOdd)
        {
            pcm[i] = short.CreateSaturating(samples[i] * short.MaxValue * (_isOdd ? oddGain : 1));
        }

        return pcm;
    }
}
