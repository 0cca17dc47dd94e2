using System.Text;

namespace LiveServer.Audio;

/// <summary>
/// Links a conversation to the <see cref="AudioPacer"/> at the end of its chain. Parts only flow forwards, so this is how the
/// conversation learns what has been heard, and pauses a reply. Give one instance to both, for one run.
/// </summary>
/// <param name="time">The pacer's clock, or null for the system's.</param>
public sealed class Playback(TimeProvider? time = null)
{
    // Voices do not say when each word falls, so the place in a sentence is estimated from a usual speaking rate.
    private const double CharactersPerSecond = 15;

    /// <summary>How far back <see cref="LoudestBetween"/> reaches.</summary>
    internal static readonly TimeSpan LevelMemory = TimeSpan.FromSeconds(4);

    private readonly Lock _lock = new();
    private readonly TimeProvider _time = time ?? TimeProvider.System;
    private readonly Queue<(long At, float Level)> _levels = new();
    private readonly List<(string Text, TimeSpan Start)> _released = [];
    private PlaybackClock _clock = new(time ?? TimeProvider.System);
    private TaskCompletionSource? _reply;
    private int _interruptionsOnTheWay;
    private bool _paused;

    internal bool IsPaused => Locked(() => _paused);

    /// <summary>Whether the reply has been cut off, and the part that says so has not reached the pacer yet.</summary>
    internal bool IsInterrupted => Locked(() => _interruptionsOnTheWay > 0);

    /// <summary>How long the listener still needs for what has been released.</summary>
    internal TimeSpan Remaining => Locked(() => _clock.Remaining);

    /// <summary>Call before writing a reply. The task completes when its <c>generation_complete</c> leaves the pacer.</summary>
    internal Task BeginReply() => Locked(() =>
    {
        _released.Clear();
        _clock = new(_time);
        _reply = new(TaskCreationOptions.RunContinuationsAsynchronously);
        return _reply.Task;
    });

    internal void SetPaused(bool paused) => Locked(() => _paused = paused);

    internal void Report(TimeSpan position)
    {
        lock (_lock)
        {
            _clock.Report(position);
        }
    }

    /// <summary>Call before writing an <c>interrupted</c> part, once for each. Returns the words that have been heard.</summary>
    internal string Interrupt() => Locked(() =>
    {
        (_interruptionsOnTheWay, _reply, _paused) = (_interruptionsOnTheWay + 1, null, false);
        var (heard, position) = (new StringBuilder(), _clock.Position);
        var started = _released.FindAll(piece => piece.Start < position);
        foreach (var (index, (text, start)) in started.Index())
        {
            heard.Append(index + 1 < started.Count ? text : UpToEndOfWord(text, (position - start).TotalSeconds * CharactersPerSecond));
        }

        return heard.ToString();
    });

    /// <summary>The text up to a place in it, and on to the end of the word there.</summary>
    internal static string UpToEndOfWord(string text, double place) =>
        place <= 0 ? ""
        : place < text.Length && text.IndexOfAny([' ', '\n', '，', '。'], (int)place) is >= 0 and var end ? text[..end]
        : text;

    internal void OnInterruptionArrived() => Locked(() => _interruptionsOnTheWay = Math.Max(0, _interruptionsOnTheWay - 1));

    /// <summary>The highest level of the audio that was released between two times, each given as how long ago it was.</summary>
    internal float LoudestBetween(TimeSpan earlier, TimeSpan later) => Locked(() =>
    {
        var now = _time.GetTimestamp();
        return _levels.Where(sent => _time.GetElapsedTime(sent.At, now) is var age && age <= earlier && age >= later)
            .Select(sent => sent.Level).DefaultIfEmpty().Max();
    });

    internal void OnSound(float level)
    {
        lock (_lock)
        {
            _levels.Enqueue((_time.GetTimestamp(), level));
            while (_time.GetElapsedTime(_levels.Peek().At) > LevelMemory)
            {
                _levels.Dequeue();
            }
        }
    }

    internal void OnReleased(ProcessorPart part, TimeSpan duration)
    {
        lock (_lock)
        {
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
                _released.Add((part.Text, _clock.Total));
            }

            _clock.Add(duration);
        }
    }

    private T Locked<T>(Func<T> action)
    {
        lock (_lock)
        {
            return action();
        }
    }
}
