using System.Buffers;
using System.Runtime.CompilerServices;
using LiveServer.Audio;

namespace LiveServer.Agents.Voice;

/// <summary>
/// Silences the agent's own voice where a client's microphone sends it back. It takes <see cref="AudioFormat.Listening"/>, and
/// passes other parts through.
/// </summary>
internal sealed class EchoFilter(Playback playback, TimeProvider time) : Processor
{
    // Most clients have no echo, and their users must be able to interrupt from the first word. So until the echo has been
    // measured it is taken to be 18 dB down.
    private const float ExpectedCoupling = 0.125f;

    // A shorter gap in the audio is the network's. A longer one is a microphone that sent nothing, and so no echo either.
    private static readonly TimeSpan ShortestGap = TimeSpan.FromMilliseconds(300);

    private static readonly int FrameLength = AudioFormat.Listening.ByteCountOf(EchoGate.FrameTime) / sizeof(short);

    protected override async IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var run = new Run(playback, time);
        await foreach (var part in input)
        {
            if ((part.IsAudio ? run.Filter(part) : part.IsAudioStreamEnd ? run.Flush() : null) is { } audio)
            {
                yield return audio;
            }

            if (!part.IsAudio)
            {
                yield return part;
            }
        }

        if (run.Flush() is { } last)
        {
            yield return last;
        }
    }

    private sealed class Run(Playback playback, TimeProvider time)
    {
        private readonly EchoGate _gate = new(ExpectedCoupling);
        private readonly AudioDecoder _decoder = new(AudioFormat.Listening.SampleRate);
        private readonly ArrayBufferWriter<float> _passed = new();
        private readonly float[] _frame = new float[FrameLength];
        private int _filled;
        private long _lastFrameAt = time.GetTimestamp();

        public ProcessorPart? Filter(ProcessorPart audio)
        {
            var samples = _decoder.Decode(audio);
            var played = _filled + samples.Length >= FrameLength ? CatchUp(AudioFormat.Listening.DurationOf(audio.Data.Length)) : 0;
            while (!samples.IsEmpty)
            {
                var count = Math.Min(samples.Length, FrameLength - _filled);
                samples[..count].CopyTo(_frame.AsSpan(_filled));
                samples = samples[count..];
                _filled = (_filled + count) % FrameLength;
                if (_filled == 0)
                {
                    _gate.Process(_frame, played, _passed);
                }
            }

            return TakePassed();
        }

        public ProcessorPart? Flush()
        {
            if (_filled > 0)
            {
                _gate.Process(_frame.AsSpan(0, _filled), played: 0, _passed);
                _filled = 0;
            }

            return TakePassed();
        }

        /// <summary>Tells the gate of any gap before this much audio, and returns the highest level that was played during it.</summary>
        private float CatchUp(TimeSpan duration)
        {
            var since = time.GetElapsedTime(_lastFrameAt);
            _lastFrameAt = time.GetTimestamp();
            if (since - duration >= ShortestGap)
            {
                var silence = new float[FrameLength];
                for (since = since < Playback.LevelMemory ? since : Playback.LevelMemory; since > duration; since -= EchoGate.FrameTime)
                {
                    _gate.Process(silence, playback.LoudestBetween(since, since - EchoGate.FrameTime), _passed);
                }

                _passed.ResetWrittenCount();
            }

            return playback.LoudestBetween(since, TimeSpan.Zero);
        }

        private ProcessorPart? TakePassed()
        {
            var audio = _passed.WrittenCount == 0 ? null : AudioFormat.Listening.Encode(_passed.WrittenSpan);
            _passed.ResetWrittenCount();
            return audio is null ? null : audio with { Role = Roles.User, Substream = Substreams.Realtime };
        }
    }
}
