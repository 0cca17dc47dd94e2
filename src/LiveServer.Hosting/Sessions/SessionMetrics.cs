using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using System.Text.Json;

namespace LiveServer.Hosting.Sessions;

/// <summary>
/// The host's instruments, on the meter <c>LiveServer.Hosting</c>. A message costs none of them anything until it is read.
/// </summary>
internal sealed class SessionMetrics
{
    // An agent chooses its own codes, and each is a time series.
    private const int MaxErrorCodes = 100;

    private readonly ConcurrentDictionary<string, bool> _codes = [];
    private readonly Meter _meter;
    private readonly Counter<long> _ended;
    private readonly Counter<long> _resumed;
    private readonly Counter<long> _refused;
    private readonly Counter<long> _errors;
    private long _endedInputs;
    private long _endedOutputs;

    public SessionMetrics(IMeterFactory meters)
    {
        _meter = meters.Create("LiveServer.Hosting");
        _ended = _meter.CreateCounter<long>("liveserver.sessions.ended", "{session}", "Sessions that have ended.");
        _resumed = _meter.CreateCounter<long>("liveserver.sessions.resumed", "{socket}", "Sockets that took up a running session.");
        _refused = _meter.CreateCounter<long>("liveserver.sessions.refused", "{socket}", "Sockets that were given no session.");
        _errors = _meter.CreateCounter<long>("liveserver.errors", "{error}", "Errors sent to clients.");
    }

    /// <summary>
    /// Adds the instruments that look at the running sessions, under a lock that <see cref="CountEnd"/> is called in too.
    /// </summary>
    public void Observe(Lock sessionsLock, IEnumerable<Session> running)
    {
        _meter.CreateObservableUpDownCounter(
            "liveserver.sessions",
            () => Pair("state", ("connected", 0, session => session.IsParked ? 0 : 1), ("parked", 0, session => session.IsParked ? 1 : 0)),
            "{session}",
            "Running sessions.");
        _meter.CreateObservableUpDownCounter(
            "liveserver.queue.parts",
            () => Pair("direction", ("in", 0, session => session.InputWaiting), ("out", 0, session => session.State.Outbox.Count)),
            "{part}",
            "Parts that wait for agents and for clients.");
        _meter.CreateObservableCounter(
            "liveserver.messages",
            () =>
            {
                lock (sessionsLock)
                {
                    return Pair(
                        "direction",
                        ("in", _endedInputs, session => session.State.Turns.Inputs),
                        ("out", _endedOutputs, session => session.State.Turns.Outputs));
                }
            },
            "{message}",
            "Messages from clients and from agents.");

        List<Measurement<long>> Pair(string tag, params (string Value, long Base, Func<Session, long> Of)[] series)
        {
            lock (sessionsLock)
            {
                return [.. series.Select(one => new Measurement<long>(one.Base + running.Sum(one.Of), Tag(tag, one.Value)))];
            }
        }
    }

    public void CountEnd(Session session, SessionEnd end)
    {
        _endedInputs += session.State.Turns.Inputs;
        _endedOutputs += session.State.Turns.Outputs;
        _ended.Add(1, Tag("reason", JsonNamingPolicy.SnakeCaseLower.ConvertName(end.ToString())));
    }

    public void CountResume() => _resumed.Add(1);

    public void CountRefusal(int status) => _refused.Add(1, Tag("status", status));

    public void CountError(string code) =>
        _errors.Add(
            1, Tag("code", _codes.ContainsKey(code) || (_codes.Count < MaxErrorCodes && _codes.TryAdd(code, true)) ? code : "other"));

    private static KeyValuePair<string, object?> Tag(string name, object value) => new(name, value);
}
