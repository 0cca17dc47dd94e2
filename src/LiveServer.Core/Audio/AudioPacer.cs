namespace LiveServer.Audio;

/// <summary>Settings for <see cref="AudioPacer"/>.</summary>
public sealed record AudioPacerOptions
{
    /// <summary>
    /// How far the released audio may run ahead of playback. It absorbs network jitter, and it is what a client that
    /// ignores an interruption still plays. The default is 160 ms.
    /// </summary>
    public TimeSpan Lead { get; init; } = TimeSpan.FromMilliseconds(160);

    /// <summary>Where to report what has been played, for a conversation stage earlier in the chain.</summary>
    public Playback? Playback { get; init; }

    /// <summary>The clock.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;
}

/// <summary>
/// Releases headerless audio at playing speed, so that an interruption finds it still on the server and can discard it.
/// </summary>
/// <remarks>
/// Text and state keep their place among the audio, and <c>generation_complete</c> waits until it has played. The user's
/// transcript, function calls and results, errors, requests and live frames do not wait. The pacer holds up to 16 MiB or
/// 65,536 parts, nearly six minutes of speech, and then makes its input wait.
/// </remarks>
public sealed class AudioPacer : Processor
{
    private const long MaxHeldBytes = 16 * 1024 * 1024;
    private const int MaxHeldParts = 65_536;

    private readonly AudioPacerOptions _options;

    /// <summary>Makes a pacer.</summary>
    public AudioPacer(AudioPacerOptions? options = null)
    {
        _options = options ?? new();
        ArgumentOutOfRangeException.ThrowIfLessThan(_options.Lead, TimeSpan.FromMilliseconds(20));
    }

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) =>
        Streams.Produce((output, tasks) => new Run(_options, output, tasks.Token).PaceAsync(tasks.Buffer(input)), cancellationToken);

    private sealed class Run(AudioPacerOptions options, PartQueue output, CancellationToken cancellationToken)
    {
        private readonly long _started = options.TimeProvider.GetTimestamp();
        private readonly AudioDecoder _meter = new(AudioFormat.Speaking.SampleRate);
        private Queue<Held> _held = new();
        private long _heldBytes;
        private TimeSpan _playedBy;

        private TimeSpan Now => options.TimeProvider.GetElapsedTime(_started);

        public async Task PaceAsync(PartQueue input)
        {
            var inputOpen = true;
            while (await ReleaseWhatIsDueAsync() is var wait && (inputOpen || _held.Count > 0))
            {
                if (!inputOpen || _heldBytes >= MaxHeldBytes || _held.Count >= MaxHeldParts)
                {
                    await Task.Delay(wait, options.TimeProvider, cancellationToken);
                }
                else if (await input.WaitToReadAsync(wait, options.TimeProvider, cancellationToken))
                {
                    var part = await input.ReadAsync(cancellationToken);
                    inputOpen = part is not null;
                    var (content, state) = part is null ? default : StateParts.Separate(part);
                    await AcceptAsync(content);
                    await AcceptAsync(state);
                }
            }
        }

        private static bool SkipsTheLine(ProcessorPart part) =>
            part.Kind is PartKind.FunctionCall or PartKind.FunctionResponse
            || (part.IsControl && part.Metadata.ContainsKey(MetadataKeys.ToolResult))
            || part.Substream == Substreams.InputTranscription
            || part.IsReserved
            || part.IsLiveFrame
            || part.Error is not null
            || part.IsRequest;

        private async ValueTask AcceptAsync(ProcessorPart? part)
        {
            if (part is null)
            {
                return;
            }

            if (part.IsInterruption)
            {
                _held = new(_held.Where(held => !held.Part.IsReply && !held.Part.IsAudio));
                _heldBytes = _held.Sum(held => held.Part.Size);
                _playedBy = Now;
                options.Playback?.OnInterruptionArrived();
            }

            if (SkipsTheLine(part))
            {
                await output.WriteAsync(part, cancellationToken);
            }
            else if (part.IsAudio && !part.Data.IsEmpty && AudioFormat.TryParse(part.MediaType, out var format))
            {
                // With quarters, the client always has at least three quarters of the lead in hand.
                foreach (var slice in part.Slices(format.ByteCountOf(options.Lead / 4)))
                {
                    Hold(slice, format.DurationOf(slice.Data.Length));
                }
            }
            else
            {
                Hold(part, TimeSpan.Zero);
            }
        }

        private void Hold(ProcessorPart part, TimeSpan duration)
        {
            _held.Enqueue(new(part, duration));
            _heldBytes += part.Size;
        }

        /// <summary>Returns how long it is until the next part is due.</summary>
        private async ValueTask<TimeSpan> ReleaseWhatIsDueAsync()
        {
            while (_held.TryPeek(out var next))
            {
                var now = Now;
                _playedBy = _playedBy > now ? _playedBy : now;
                if (next.Part.IsReply && options.Playback is { IsInterrupted: true })
                {
                    // At once, since a full pacer reads no input, and so would never meet the interruption.
                    _heldBytes -= _held.Dequeue().Part.Size;
                    continue;
                }

                if (next.Part.IsReply && options.Playback is { IsPaused: true })
                {
                    return options.Lead / 4;
                }

                var due = next.Part.IsGenerationComplete ? _playedBy : _playedBy + next.Duration - options.Lead;
                if (next.Part.IsGenerationComplete && due <= now && options.Playback is { } playback)
                {
                    // A client that reports its position may be further behind than the estimate.
                    due = now + playback.Remaining;
                }

                if (due > now)
                {
                    // Timers count whole milliseconds, and rounding down would spin.
                    return TimeSpan.FromMilliseconds(Math.Ceiling((due - now).TotalMilliseconds));
                }

                _held.Dequeue();
                _heldBytes -= next.Part.Size;
                options.Playback?.OnReleased(next.Part, next.Duration);
                if (next.Duration > TimeSpan.Zero)
                {
                    options.Playback?.OnSound(EchoGate.LevelOf(_meter.Decode(next.Part)));
                }

                _playedBy += next.Duration;
                await output.WriteAsync(next.Part, cancellationToken);
            }

            return Timeout.InfiniteTimeSpan;
        }
    }

    private readonly record struct Held(ProcessorPart Part, TimeSpan Duration);
}
