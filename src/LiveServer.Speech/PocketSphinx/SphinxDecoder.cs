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

    public readonly Cepstrum Minus(Cepstrum other)
    {
        for (var i = 0; i < Length; i++)
        {
            other[i] = this[i] - other[i];
        }

        return other;
    }

    public readonly float DistanceTo(Cepstrum other)
    {
        var sum = 0f;
        foreach (var difference in Minus(other))
        {
            sum += difference * difference;
        }

        return MathF.Sqrt(sum);
    }
}

/// <summary>One native decoder. It extracts features and searches in separate steps, so that they can be normalised between.</summary>
internal sealed unsafe class SphinxDecoder() : SafeHandleZeroOrMinusOneIsInvalid(ownsHandle: true)
{
    // Scores are logarithms to the base 1.0001, and those of words are weighted by 6.5.
    private static readonly double ScorePerPowerOfTen = 6.5 * Math.Log(10, 1.0001);

    // The native loader fills global tables without locking.
    private static readonly Lock Loading = new();

    // Apart from the decoder's own, so that the search can start again without losing samples.
    private nint _frontEnd;
    private int _grammarStates;
    private int _leniency;

    /// <summary>The best words so far, or null if no path fits.</summary>
    public string? Words => Marshal.PtrToStringUTF8(SphinxNative.Hypothesis(this, out _)) is { } best ? SphinxGrammar.Read(best) : null;

    public static SphinxDecoder Load(string[] settings, int grammarStates)
    {
        lock (Loading)
        {
            SphinxNative.SetLogFile(0);
            string[] commandLine = ["liveserver", .. settings];
            var arguments = SphinxNative.ParseArguments(0, SphinxNative.ArgumentDefinitions(), commandLine.Length, commandLine, strict: 1);
            var decoder = arguments == 0 ? new() : SphinxNative.Create(arguments);
            _ = SphinxNative.FreeArguments(arguments);
            decoder._grammarStates = grammarStates;
            decoder._frontEnd = decoder.IsInvalid ? 0 : SphinxNative.CreateFrontEnd(SphinxNative.ArgumentsOf(decoder));
            return decoder._frontEnd == 0
                ? throw new ProcessorException(
                    ErrorCodes.SpeechUnavailable, "PocketSphinx could not load its model. Reinstall pocketsphinx-en-us.")
                : decoder;
        }
    }

    /// <summary>Starts an utterance with no memory of the noise in the last one, which may have been someone else's.</summary>
    public void Start()
    {
        SphinxNative.ForgetNoise(_frontEnd);
        Check(SphinxNative.StartExtracting(_frontEnd));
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
                Check(SphinxNative.ExtractFrames(_frontEnd, &next, &remaining, rows, &count, &index));
                frames.AddRange(new ReadOnlySpan<Cepstrum>(batch, count));
            }
        }
    }

    /// <summary>Makes it this many powers of ten less likely than the grammar says that speech leaves the grammar.</summary>
    public void SetLeniency(double powersOfTen)
    {
        var leniency = (int)(powersOfTen * ScorePerPowerOfTen);
        var grammar = _grammarStates > 0 ? SphinxNative.GrammarOf(this) : 0;
        for (var state = 0; state < _grammarStates; state++)
        {
            if (SphinxNative.EmptyTransition(grammar, state, SphinxGrammar.Leaving) is var way && way != null)
            {
                way->Score -= leniency - _leniency;
            }
        }

        _leniency = leniency;
    }

    public void Search(Cepstrum frame)
    {
        var row = (float*)&frame;
        Check(SphinxNative.Search(this, &row, 1, noSearch: 0, wholeUtterance: 0));
    }

    /// <summary>Forgets the frames that were searched.</summary>
    public void RestartSearch()
    {
        End();
        Check(SphinxNative.StartUtterance(this));
    }

    public void End() => Check(SphinxNative.EndUtterance(this));

    protected override bool ReleaseHandle() => SphinxNative.FreeFrontEnd(_frontEnd) >= 0 & SphinxNative.Free(handle) >= 0;

    private static void Check(int result, [CallerArgumentExpression(nameof(result))] string call = "")
    {
        if (result < 0)
        {
            throw new InvalidOperationException($"{call} failed with {result}.");
        }
    }
}
