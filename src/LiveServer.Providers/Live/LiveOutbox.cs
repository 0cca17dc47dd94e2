using System.Runtime.InteropServices;
using LiveServer.Agents.Conversations;
using LiveServer.Audio;

namespace LiveServer.Providers.Live;

/// <summary>The input that no connection has taken yet. It outlives connections, so that each part is sent once and in order.</summary>
internal sealed class LiveOutbox(Dialog dialog, PartQueueLimits limits)
{
    // About 32 dB under full scale: above a quiet room, and below speech.
    private const short LoudSample = 800;

    private static readonly TimeSpan FrameInterval = TimeSpan.FromSeconds(1);
    private static readonly ProcessorPart WakeUp = StateParts.Create(Metadata.Empty);

    private readonly PartQueue _queue = new(limits);
    private ProcessorPart? _next;
    private ProcessorPart? _frame;
    private long? _frameSentAt;
    private long? _loudAt;
    private AudioDecoder? _converter;
    private AudioFormat? _convertingTo;
    private volatile bool _ended;

    public bool IsCaughtUp => _queue.Count == 0;

    public bool HasEnded => _ended && _next is null && IsCaughtUp;

    /// <summary>How long ago audio that may be speech was sent.</summary>
    public TimeSpan SinceLoud => _loudAt is { } at ? dialog.Time.GetElapsedTime(at) : TimeSpan.MaxValue;

    public TimeSpan UntilFrameDue => _frame is null ? TimeSpan.MaxValue
        : _frameSentAt is { } at ? FrameInterval - dialog.Time.GetElapsedTime(at)
        : TimeSpan.Zero;

    /// <summary>Queues the input. Answers and positions are acted on at once, since they cannot wait for a connection.</summary>
    public async Task FillAsync(IAsyncEnumerable<ProcessorPart> input, AudioFormat format, Func<TimeSpan, Task> onPosition)
    {
        var micIsOn = false;
        await foreach (var part in new AudioConverter(format).RunAsync(input, dialog.Stopping))
        {
            micIsOn = part.IsAudio || (micIsOn && !part.IsAudioStreamEnd);
            if (part.PlaybackPosition is { } position)
            {
                await onPosition(position);
            }
            else if (part.Error is not null && part.Role != Roles.User)
            {
                await dialog.SendAsync(part);
            }
            else if (!await dialog.Requests.TryAnswerAsync(part))
            {
                await _queue.WriteAsync(part, dialog.Stopping);
            }
        }

        await (micIsOn ? _queue.WriteAsync(StateParts.AudioStreamEnd, dialog.Stopping) : default);
        dialog.Requests.Close();
        _ended = true;
        Wake();
    }

    /// <summary>Makes the sender look around. A queue too full for this is one that it is not waiting on.</summary>
    public void Wake() => _queue.TryWrite(WakeUp);

    /// <summary>The part to send next, or null if there is none within the time. It stays next until <see cref="Done"/>.</summary>
    public async ValueTask<ProcessorPart?> PeekAsync(AudioFormat format, TimeSpan patience, CancellationToken cancellationToken)
    {
        if (_next is null && await _queue.WaitToReadAsync(patience, dialog.Time, cancellationToken))
        {
            var part = await _queue.ReadAsync(CancellationToken.None);
            (_frame, _next) = part!.IsLiveFrame ? (part, null) : (_frame, ReferenceEquals(part, WakeUp) ? null : part);
        }

        if (_next is { IsAudio: true } && _next.MediaType != format.MediaType)
        {
            // A fallback model listens at another rate.
            (_converter, _convertingTo) = (_convertingTo == format ? _converter : new AudioDecoder(format.SampleRate), format);
            _next = format.Encode(_converter!.Decode(_next));
        }

        return _next;
    }

    public void Done()
    {
        if (_next is { IsAudio: true }
            && MemoryMarshal.Cast<byte, short>(_next.Data.Span).ContainsAnyExceptInRange((short)-LoudSample, LoudSample))
        {
            _loudAt = dialog.Time.GetTimestamp();
        }

        _next = null;
    }

    /// <summary>The newest frame, if it is time for one.</summary>
    public ProcessorPart? TakeFrameIfDue()
    {
        if (UntilFrameDue > TimeSpan.Zero)
        {
            return null;
        }

        (var frame, _frame, _frameSentAt) = (_frame, null, dialog.Time.GetTimestamp());
        return frame;
    }
}
