using System.Buffers;

namespace LiveServer.Audio;

/// <summary>
/// Silences a microphone while all that it hears could be the speaker. It learns how much of the speaker's level comes
/// back, and opens for sound that is clearly louder than that.
/// </summary>
/// <remarks>
/// It compares levels, not waveforms. So, unlike an adaptive filter, it works from the first word, and does not mind that
/// the two devices have different clocks. The price is that a person must be louder than the echo to interrupt.
/// </remarks>
/// <param name="expectedCoupling">
/// The share of the level that is taken to come back until it has been measured. Without it, the gate stays shut until then.
/// </param>
internal sealed class EchoGate(float? expectedCoupling = null)
{
    /// <summary>The length of a frame, which all counts below are in.</summary>
    public static readonly TimeSpan FrameTime = TimeSpan.FromMilliseconds(20);

    // Both devices' buffers, a wireless link and the room's reverberation.
    private const int EchoFrames = 30;
    private const int FramesToOpen = 3;
    private const int OpenFrames = 25;
    private const int PreRollFrames = 10;
    private const int MaxMeasures = 11;
    private const float Margin = 2;

    // 60 dB and 40 dB under full scale. Under the second, the room's noise would be mistaken for a strong echo.
    private const float Audible = 0.001f;
    private const float Measurable = 0.01f;

    private readonly float[] _played = new float[EchoFrames];
    private readonly Queue<float[]> _held = new();
    private readonly Queue<float> _measures = new(expectedCoupling is { } expected ? [expected] : []);
    private float _coupling = expectedCoupling ?? float.PositiveInfinity;
    private float _measure;
    private int _measuredFrames;
    private int _next;
    private int _loudFrames;
    private int _openFor;

    /// <summary>The root mean square.</summary>
    public static float LevelOf(ReadOnlySpan<float> samples)
    {
        var sum = 0f;
        foreach (var sample in samples)
        {
            sum += sample * sample;
        }

        return samples.IsEmpty ? 0 : MathF.Sqrt(sum / samples.Length);
    }

    /// <summary>Takes one frame, and writes those that are decided. Every frame comes out once, as it was or as silence.</summary>
    /// <param name="frame">What the microphone heard.</param>
    /// <param name="played">The speaker's highest level since the frame before.</param>
    /// <param name="output">Where the frames go.</param>
    public void Process(ReadOnlySpan<float> frame, float played, IBufferWriter<float> output)
    {
        _played[_next] = played;
        _next = (_next + 1) % EchoFrames;
        var (heard, loudest) = (LevelOf(frame), _played.Max());
        var speakerIsQuiet = loudest < Audible;
        _loudFrames = heard > Audible && (speakerIsQuiet || heard > loudest * _coupling * Margin) ? _loudFrames + 1 : 0;
        _openFor = _loudFrames >= FramesToOpen && !speakerIsQuiet ? OpenFrames : Math.Max(0, _openFor - 1);
        Learn(heard, loudest);

        // Frames wait a little while the gate is shut, so that it can still let through the soft start of a word.
        _held.Enqueue(frame.ToArray());
        while (_held.Count > (speakerIsQuiet || _openFor > 0 ? 0 : PreRollFrames))
        {
            var decided = _held.Dequeue();
            if (_openFor == 0 && _held.Count >= (speakerIsQuiet ? Math.Max(1, _loudFrames) : PreRollFrames))
            {
                Array.Clear(decided);
            }

            output.Write(decided);
        }
    }

    // The median, because a person who talks over the speaker spoils a few measures but soon stops the reply.
    private void Learn(float heard, float loudest)
    {
        if (loudest < Measurable)
        {
            return;
        }

        _measure = Math.Max(_measure, heard / loudest);
        if (++_measuredFrames < EchoFrames)
        {
            return;
        }

        _measures.Enqueue(_measure);
        (_measure, _measuredFrames) = (0, 0);
        if (_measures.Count > MaxMeasures)
        {
            _measures.Dequeue();
        }

        // The first measure alone may have ended before a late echo began. Where little echo is expected, a tie goes to the lower.
        if (_measures.Count > 1)
        {
            _coupling = _measures.Order().ElementAt((_measures.Count - (expectedCoupling is null ? 0 : 1)) / 2);
        }
    }
}
