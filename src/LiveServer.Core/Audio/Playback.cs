namespace LiveServer.Audio;

/// <summary>
/// Tells a stage that writes replies how much of one has been heard. Parts only flow forwards, so this is the way back
/// from the <see cref="AudioPacer"/> at the end of the chain. One instance serves one run; it is safe for concurrent use.
/// </summary>
public sealed class Playback
{
    private readonly Lock _lock = new();
    private readonly List<(string Text, Func<bool> HasStarted)> _released = [];
    private TaskCompletionSource? _reply;
    private int _interruptionsOnTheWay;

    /// <summary>Call before writing a reply, once the last one has ended or been interrupted.</summary>
    /// <returns>A task that completes when the reply's <c>generation_complete</c> leaves the pacer.</returns>
    public Task BeginReply()
    {
        lock (_lock)
        {
            _released.Clear();
            _reply = new(TaskCreationOptions.RunContinuationsAsynchronously);
            return _reply.Task;
        }
    }

    /// <summary>Call before writing an <c>interrupted</c> part, once for each.</summary>
    /// <returns>The reply's text, up to the end of the text part whose audio is playing.</returns>
    public string Interrupt()
    {
        lock (_lock)
        {
            _interruptionsOnTheWay++;
            _reply = null;
            return string.Concat(_released.TakeWhile(piece => piece.HasStarted()).Select(piece => piece.Text));
        }
    }

    internal void OnReleased(ProcessorPart part, TimeSpan startsIn, TimeProvider time)
    {
        lock (_lock)
        {
            if (part.IsInterruption)
            {
                _interruptionsOnTheWay = Math.Max(0, _interruptionsOnTheWay - 1);
            }

            // Until the interruption arrives, what leaves the pacer still belongs to the old reply.
            if (_interruptionsOnTheWay > 0 || _reply is null || !part.IsReply)
            {
                return;
            }

            if (part.IsGenerationComplete)
            {
                _reply.SetResult();
                _reply = null;
            }
            else if (part.IsSpoken)
            {
                var releasedAt = time.GetTimestamp();
                _released.Add((part.Text, () => time.GetElapsedTime(releasedAt) >= startsIn));
            }
        }
    }
}
