using LiveServer.Protocol;

namespace LiveServer.Hosting.Sessions;

/// <summary>What a session does at each health check. Its long limits ride on that timer, so they are as coarse as it is.</summary>
internal sealed class SessionClock(Session session)
{
    // Replayed after a drop, an unmarked one would pass for the answer to a config that was sent meanwhile.
    private static readonly ProcessorPart Periodic = StateParts.Create(ControlMessages.HealthCheck.Metadata.With("periodic", true));

    private readonly long _startedAt = session.State.Time.GetTimestamp();
    private (long Messages, long At)? _lastActive;

    public void Tick()
    {
        var (state, options) = (session.State, session.State.Options);
        var messages = state.Turns.Inputs + state.Turns.Outputs;
        var active = _lastActive ?? (0, _startedAt);
        _lastActive = active = messages == active.Messages ? active : (messages, state.Time.GetTimestamp());
        if (state.Time.GetElapsedTime(_startedAt) >= options.MaxSessionDuration)
        {
            End(ErrorCodes.SessionExpired, $"The session has reached its limit of {options.MaxSessionDuration.TotalMinutes:0.##} minutes.");
        }
        else if (state.Time.GetElapsedTime(active.At) >= options.IdleTimeout)
        {
            End(ErrorCodes.SessionIdle, $"Nothing was sent for {options.IdleTimeout.TotalMinutes:0.##} minutes, so the session ends.");
        }
        else if (!session.IsParked)
        {
            state.TrySignal(session.Resumption is null ? ControlMessages.HealthCheck : Periodic);
        }
    }

    private void End(string code, string cause)
    {
        session.State.TrySignal(StateParts.Error(code, $"{cause} Connect again.", fatal: true));
        session.State.End(SessionEnd.TimeLimit);
    }
}
