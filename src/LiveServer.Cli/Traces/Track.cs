using System.Runtime.InteropServices;
using LiveServer.Audio;

namespace LiveServer.Cli.Traces;

/// <summary>One side's sound at 16 kHz, laid on the trace's clock as a listener would have heard it.</summary>
internal sealed class Track
{
    // Sound that is no later than this follows on without a gap, as a jitter buffer would have it.
    private static readonly int Jitter = SpeechBounds.SamplesIn(TimeSpan.FromMilliseconds(80));
    private static readonly TimeSpan CatchUp = TimeSpan.FromSeconds(2);

    private readonly List<float> _samples = [];
    private readonly List<(int End, TimeSpan At)> _arrivals = [];

    public Track(Trace trace, bool isInput)
    {
        var pieces = Decode(trace.Events.Where(recorded => recorded.IsInput == isInput), isInput);
        foreach (var (index, (at, sound)) in pieces.Index())
        {
            if (sound is null)
            {
                CollectionsMarshal.SetCount(_samples, Math.Min(_samples.Count, SpeechBounds.SamplesIn(at)));
                continue;
            }

            // An agent sends sound that is to come, and a microphone sound that is over.
            var due = isInput ? SpokenAt(pieces, index) : SpeechBounds.SamplesIn(at);
            var start = due > _samples.Count + Jitter ? due : _samples.Count;
            if ((long)start + sound.Length > SpeechBounds.SamplesIn(MaxLength))
            {
                IsIncomplete = true;
                break;
            }

            _samples.AddRange(Enumerable.Repeat(0f, start - _samples.Count));
            _samples.AddRange(sound);
            _arrivals.Add((_samples.Count, at));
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

        // By the start of the last frame, since resampling holds the end of each part back until the next.
        return SpeechBounds.Of(_samples.Skip(from).Take(to - from)) is { End: var end }
            ? _arrivals.Find(arrival => arrival.End >= from + end - SpeechBounds.FrameSamples).At
            : null;
    }

    private int ArrivedBy(TimeSpan time) => _arrivals.FindLast(arrival => arrival.At <= time).End;

    // After a stall, what was held up comes in a burst. The least delayed piece of it shows when the first was spoken.
    private int SpokenAt(List<Piece> pieces, int first)
    {
        var (earliest, length) = (int.MaxValue, 0);
        foreach (var (at, sound) in pieces.Skip(first)
            .TakeWhile(piece => earliest > _samples.Count + Jitter && piece.At - pieces[first].At <= CatchUp))
        {
            length += sound!.Length;
            earliest = Math.Min(earliest, SpeechBounds.SamplesIn(at) - length);
        }

        return earliest;
    }

    private List<Piece> Decode(IEnumerable<TraceEvent> events, bool isInput)
    {
        var (decoder, length) = (new AudioDecoder(AudioFormat.Listening.SampleRate), 0L);
        List<Piece> pieces = [];
        foreach (var (at, _, part) in events.TakeWhile(_ => length <= SpeechBounds.SamplesIn(MaxLength)))
        {
            try
            {
                if (part.IsAudio)
                {
                    pieces.Add(new(at, decoder.Decode(part).ToArray()));
                    length += pieces[^1].Sound!.Length;
                }
                else if (part.IsInterruption && !isInput)
                {
                    decoder.Flush();
                    pieces.Add(new(at, null));
                }
            }
            catch (ProcessorException)
            {
                IsIncomplete = true;
            }
        }

        IsIncomplete |= length > SpeechBounds.SamplesIn(MaxLength);
        return pieces;
    }

    /// <summary>Some sound or, with none, an interruption, which discards what has not been played.</summary>
    private sealed record Piece(TimeSpan At, float[]? Sound);
}
