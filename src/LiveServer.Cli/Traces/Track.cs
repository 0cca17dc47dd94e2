using System.Runtime.InteropServices;
using LiveServer.Audio;

namespace LiveServer.Cli.Traces;

/// <summary>One side's sound at 16 kHz, laid on the trace's clock as a listener would have heard it.</summary>
internal sealed class Track
{
    // Sound that is no later than this follows on without a gap, as a jitter buffer would have it.
    private static readonly int Jitter = SpeechBounds.SamplesIn(TimeSpan.FromMilliseconds(80));

    private readonly List<float> _samples = [];
    private readonly List<(int End, TimeSpan At)> _arrivals = [];

    public Track(Trace trace, bool isInput)
    {
        var decoder = new AudioDecoder(AudioFormat.Listening.SampleRate);
        foreach (var (at, _, part) in trace.Events.Where(recorded => recorded.IsInput == isInput))
        {
            if (part.IsAudio)
            {
                Add(decoder, part, at, isInput);
            }
            else if (part.IsInterruption && !isInput)
            {
                CollectionsMarshal.SetCount(_samples, Math.Min(_samples.Count, SpeechBounds.SamplesIn(at)));
            }
        }
    }

    public static TimeSpan MaxLength { get; } = TimeSpan.FromHours(1);

    public IReadOnlyList<float> Samples => _samples;

    /// <summary>Whether some sound is left out, because it cannot be decoded or lies past <see cref="MaxLength"/>.</summary>
    public bool IsIncomplete { get; private set; }

    /// <summary>When the last of the speech that came between two times arrived.</summary>
    public TimeSpan? EndOfSpeech(TimeSpan after, TimeSpan before)
    {
        var (from, to) = (ArrivedBy(after), ArrivedBy(before));
        return SpeechBounds.Of(_samples.Skip(from).Take(to - from)) is { End: var end }
            ? _arrivals.Find(arrival => arrival.End >= Math.Min(to, from + end)).At
            : null;
    }

    private int ArrivedBy(TimeSpan time) => _arrivals.FindLast(arrival => arrival.At <= time).End;

    private void Add(AudioDecoder decoder, ProcessorPart part, TimeSpan at, bool isInput)
    {
        try
        {
            // A microphone sends sound that is over, and an agent sound that is to come.
            var sound = decoder.Decode(part);
            var due = SpeechBounds.SamplesIn(at) - (isInput ? sound.Length : 0);
            var start = due > _samples.Count + Jitter ? due : _samples.Count;
            if ((long)start + sound.Length > SpeechBounds.SamplesIn(MaxLength))
            {
                IsIncomplete = true;
                return;
            }

            _samples.AddRange(Enumerable.Repeat(0f, start - _samples.Count));
            _samples.AddRange(sound);
            _arrivals.Add((_samples.Count, at));
        }
        catch (ProcessorException)
        {
            IsIncomplete = true;
        }
    }
}
