using LiveServer.Audio;

namespace LiveServer.Agents.Voice;

/// <summary>
/// Finds utterances in audio of any accepted format. It passes on only their audio, as 16 kHz mono between
/// <see cref="SpeechMarks"/>. Other parts pass through.
/// </summary>
/// <param name="model">Judges each frame.</param>
/// <param name="options">Settings, or null for the defaults.</param>
public sealed class VoiceActivity(IVoiceActivityModel model, VoiceActivityOptions? options = null) : Processor
{
    private static readonly AudioConverter ToListeningFormat = new(AudioFormat.Listening);

    private readonly VoiceActivityOptions _options = options ?? new();

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) =>
        Streams.Produce(
            async (output, tasks) =>
            {
                using var stream = model.OpenStream();
                var run = new Run(stream, model.FrameLength, _options, output, tasks.Token);
                await run.ListenAsync(tasks.Buffer(ToListeningFormat.RunAsync(input)));
            },
            cancellationToken);

    private sealed class Run(
        IVoiceActivityStream stream,
        int frameLength,
        VoiceActivityOptions options,
        PartQueue output,
        CancellationToken cancellationToken)
    {
        private readonly TimeSpan _frameTime = AudioFormat.Listening.DurationOf(frameLength * sizeof(short));
        private readonly AudioDecoder _decoder = new(AudioFormat.Listening.SampleRate);
        private readonly float[] _frame = new float[frameLength];
        private readonly Queue<ProcessorPart> _preRoll = new();
        private int _filled;
        private bool _speaking;
        private long _lastAudioAt;
        private TimeSpan _speech;
        private TimeSpan _silence;

        public async Task ListenAsync(PartQueue input)
        {
            while (true)
            {
                if (_speaking && !await input.WaitToReadAsync(UntilStalled(), options.TimeProvider, cancellationToken))
                {
                    await EndOfAudioAsync();
                }

                var part = await input.ReadAsync(cancellationToken);
                if (part is { IsAudio: true })
                {
                    await AcceptAsync(_decoder.Decode(part).ToArray());
                    _lastAudioAt = options.TimeProvider.GetTimestamp();
                    continue;
                }

                if (part is null or { IsAudioStreamEnd: true })
                {
                    await EndOfAudioAsync();
                }

                if (part is null)
                {
                    return;
                }

                await output.WriteAsync(part, cancellationToken);
            }
        }

        // Counted from the last audio, because camera frames may keep arriving.
        private TimeSpan UntilStalled() =>
            TimeSpan.FromTicks(Math.Max(0, (options.StallTimeout - options.TimeProvider.GetElapsedTime(_lastAudioAt)).Ticks));

        private async ValueTask AcceptAsync(ReadOnlyMemory<float> samples)
        {
            while (!samples.IsEmpty)
            {
                var count = Math.Min(samples.Length, frameLength - _filled);
                samples[..count].CopyTo(_frame.AsMemory(_filled));
                samples = samples[count..];
                _filled += count;
                if (_filled == frameLength)
                {
                    var score = await stream.ScoreAsync(_frame, cancellationToken);
                    await (_speaking ? ContinueUtteranceAsync(score) : AwaitUtteranceAsync(score));
                }
            }
        }

        private async ValueTask AwaitUtteranceAsync(float score)
        {
            _preRoll.Enqueue(TakeFrame(score >= options.SpeechThreshold ? null : TimeSpan.Zero));
            if (_frameTime * (_preRoll.Count - 1) >= options.PreRoll + options.MinSpeech)
            {
                _preRoll.Dequeue();
            }

            _speech = score >= options.SpeechThreshold ? _speech + _frameTime : TimeSpan.Zero;
            if (_speech > TimeSpan.Zero && _speech >= options.MinSpeech)
            {
                (_speaking, _silence) = (true, TimeSpan.Zero);
                await output.WriteAsync(SpeechMarks.Started, cancellationToken);
                while (_preRoll.TryDequeue(out var earlier))
                {
                    await output.WriteAsync(earlier, cancellationToken);
                }
            }
        }

        private async ValueTask ContinueUtteranceAsync(float score)
        {
            _speech += _frameTime;

            // A frame between the thresholds neither starts a silence nor ends one.
            var silent = score < (_silence > TimeSpan.Zero ? options.SpeechThreshold : options.SilenceThreshold);
            _silence = silent ? _silence + _frameTime : TimeSpan.Zero;
            await output.WriteAsync(TakeFrame(silent ? _silence : null), cancellationToken);
            if (_silence >= options.EndSilence || _speech >= options.MaxUtterance)
            {
                await EndUtteranceAsync();
            }
        }

        private async ValueTask EndOfAudioAsync()
        {
            if (_speaking)
            {
                await output.WriteAsync(TakeFrame(TimeSpan.Zero), cancellationToken);
                await EndUtteranceAsync();
            }

            _preRoll.Clear();
            (_filled, _speech) = (0, TimeSpan.Zero);
        }

        private ValueTask EndUtteranceAsync()
        {
            (_speaking, _speech) = (false, TimeSpan.Zero);
            return output.WriteAsync(SpeechMarks.Ended, cancellationToken);
        }

        private ProcessorPart TakeFrame(TimeSpan? silence)
        {
            var frame = AudioFormat.Listening.Encode(_frame.AsSpan(0, _filled));
            _filled = 0;
            var metadata = silence is { } time ? Metadata.Of(SpeechMarks.SilenceKey, time.TotalMilliseconds) : Metadata.Empty;
            return frame with { Role = Roles.User, Substream = Substreams.Realtime, Metadata = metadata };
        }
    }
}
