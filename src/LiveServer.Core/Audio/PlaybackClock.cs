namespace LiveServer.Audio;

/// <summary>How far a listener has got in one reply, if audio plays as soon as it is handed over. Not safe for concurrent use.</summary>
internal sealed class PlaybackClock(TimeProvider time)
{
    private readonly long _started = time.GetTimestamp();
    private TimeSpan _playedBy;

    /// <summary>The length of the audio handed over.</summary>
    public TimeSpan Total { get; private set; }

    public TimeSpan Remaining => Now is var now && _playedBy > now ? _playedBy - now : TimeSpan.Zero;

    public TimeSpan Position => Total - Remaining;

    private TimeSpan Now => time.GetElapsedTime(_started);

    public void Add(TimeSpan audio) => (_playedBy, Total) = (Now + Remaining + audio, Total + audio);

    /// <summary>Believes the listener over the estimate. A position past the end is a late report of an earlier reply.</summary>
    public void Report(TimeSpan position)
    {
        if (position <= Total)
        {
            _playedBy = Now + Total - position;
        }
    }
}
