using System.Collections.Immutable;
using LiveServer.Hosting;
using Microsoft.Extensions.Options;

namespace LiveServer.Cluster.Access;

/// <summary>A user's sessions on one node: those that run, and the claims of those that wait for the grain's answer.</summary>
[GenerateSerializer, Immutable, Alias("liveserver.places")]
internal sealed record Places([property: Id(0)] int Running, [property: Id(1)] ImmutableList<Guid> Claims)
{
    public static Places None { get; } = new(0, []);
}

/// <summary>The places that users hold on this node. Nothing else records them, so they go when the node does.</summary>
internal sealed class UserPlaces(IOptions<LiveServerOptions> options)
{
    private readonly Lock _lock = new();
    private readonly Dictionary<string, Places> _users = [];

    public Places Of(string user) => Update(user, places => places);

    /// <summary>Notes that a place is being asked for. <see cref="Settle"/> must follow.</summary>
    public Guid Claim(string user)
    {
        var claim = Guid.NewGuid();
        Update(user, places => places with { Claims = places.Claims.Add(claim) });
        return claim;
    }

    /// <summary>Turns a granted claim into a place, unless this node alone is at the limit, and returns whether it did.</summary>
    public bool Settle(string user, Guid claim, bool isGranted)
    {
        Update(user, places =>
        {
            isGranted &= places.Running < options.Value.Users.MaxSessions;
            return new(places.Running + (isGranted ? 1 : 0), places.Claims.Remove(claim));
        });
        return isGranted;
    }

    public void Leave(string user) => Update(user, places => places with { Running = places.Running - 1 });

    private Places Update(string user, Func<Places, Places> change)
    {
        lock (_lock)
        {
            var places = change(_users.Remove(user, out var before) ? before : Places.None);
            return places is { Running: 0, Claims.IsEmpty: true } ? places : _users[user] = places;
        }
    }
}
