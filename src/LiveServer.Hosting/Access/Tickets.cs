using System.Security.Claims;

namespace LiveServer.Hosting.Access;

/// <summary>Stands in for a credential on one socket, since a browser cannot give a WebSocket a header. Safe for concurrent use.</summary>
internal interface ITickets
{
    static readonly TimeSpan Lifetime = TimeSpan.FromSeconds(30);

    /// <summary>A new ticket, or null if too many are waiting to be used.</summary>
    ValueTask<string?> IssueAsync(ClaimsPrincipal user);

    /// <summary>The ticket's user, once, or null.</summary>
    ValueTask<ClaimsPrincipal?> RedeemAsync(string ticket);
}

/// <summary>The tickets of one process.</summary>
internal sealed class Tickets(TimeProvider time) : ITickets
{
    private const int MaxTickets = 100_000;

    private readonly Lock _lock = new();
    private readonly Dictionary<string, ClaimsPrincipal> _unused = [];
    private readonly Queue<(string Digest, long IssuedAt)> _byAge = [];

    public ValueTask<string?> IssueAsync(ClaimsPrincipal user)
    {
        var ticket = Secrets.Create();
        var digest = Secrets.Digest(ticket);
        lock (_lock)
        {
            Expire();
            if (_unused.Count >= MaxTickets)
            {
                return default;
            }

            _unused[digest] = user;
            _byAge.Enqueue((digest, time.GetTimestamp()));
            return new(ticket);
        }
    }

    public ValueTask<ClaimsPrincipal?> RedeemAsync(string ticket)
    {
        var digest = Secrets.Digest(ticket);
        lock (_lock)
        {
            Expire();
            _unused.Remove(digest, out var user);
            return new(user);
        }
    }

    private void Expire()
    {
        while (_byAge.TryPeek(out var oldest) && time.GetElapsedTime(oldest.IssuedAt) >= ITickets.Lifetime)
        {
            _unused.Remove(_byAge.Dequeue().Digest);
        }
    }
}
