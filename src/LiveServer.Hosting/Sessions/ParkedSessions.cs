namespace LiveServer.Hosting.Sessions;

/// <summary>Keeps the number of parked sessions in bounds. The oldest goes, since its client is the least likely to return.</summary>
internal sealed class ParkedSessions(int limit)
{
    private readonly Lock _lock = new();
    private readonly List<Session> _oldestFirst = [];

    public void Add(Session session)
    {
        lock (_lock)
        {
            _oldestFirst.Add(session);
            if (_oldestFirst.Count > limit)
            {
                _oldestFirst[0].State.End(SessionEnd.NotResumed);
                _oldestFirst.RemoveAt(0);
            }
        }
    }

    public void Remove(Session session)
    {
        lock (_lock)
        {
            _oldestFirst.Remove(session);
        }
    }
}
