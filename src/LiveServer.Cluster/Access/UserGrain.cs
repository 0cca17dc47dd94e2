using LiveServer.Cluster.Membership;
using LiveServer.Hosting;
using LiveServer.Hosting.Access;
using Microsoft.Extensions.Options;
using Orleans.Concurrency;
using Orleans.Placement;

namespace LiveServer.Cluster.Access;

/// <summary>The one place in the cluster where a user's limits are decided.</summary>
[Alias("liveserver.user")]
internal interface IUserGrain : IGrainWithStringKey
{
    [AlwaysInterleave, Alias("request")]
    Task<bool> TryRequestAsync();

    /// <summary>Whether the session with this claim may start. Orleans runs these one at a time.</summary>
    [Alias("enter")]
    Task<bool> TryEnterAsync(Guid claim);
}

/// <summary>
/// It stores nothing, and is not told when a session ends. It counts upwards, and asks the nodes for the true number before it
/// refuses anyone. So neither a lost grain nor a dead node leaves a wrong count behind.
/// </summary>
[PreferLocalPlacement, GrainType("liveserver.user")]
internal sealed class UserGrain(Nodes nodes, ClusterCalls calls, IOptions<LiveServerOptions> options, TimeProvider time) : Grain, IUserGrain
{
    // A count misses the sessions that a node let in while it could not reach this grain.
    private static readonly TimeSpan CountLifetime = TimeSpan.FromSeconds(10);

    private readonly TokenBucket _requests = new(options.Value.Users.RequestsPerMinute, TimeSpan.FromMinutes(1), time);
    private readonly HashSet<Guid> _granted = [];
    private int _running;
    private long? _countedAt;

    private bool HasRoom => _running + _granted.Count < options.Value.Users.MaxSessions;

    public Task<bool> TryRequestAsync() => Task.FromResult(_requests.TryTake());

    public async Task<bool> TryEnterAsync(Guid claim)
    {
        if (!HasRoom || _countedAt is not { } countedAt || time.GetElapsedTime(countedAt) > CountLifetime)
        {
            await CountAsync();
        }

        var hasRoom = HasRoom;
        _ = hasRoom && _granted.Add(claim);
        return hasRoom;
    }

    private async Task CountAsync()
    {
        // Half the time that the caller waits, so that one silent node does not void the answer.
        var user = this.GetPrimaryKeyString();
        var counts = await Task.WhenAll(
            nodes.Active.Select(node => calls.AskAsync("count", () => node.CountAsync(user), Places.None, calls.Timeout / 2)));

        // A grant whose node has heard of it is among those that run, or has ended.
        _granted.IntersectWith(counts.SelectMany(places => places.Claims));
        (_running, _countedAt) = (counts.Sum(places => places.Running), time.GetTimestamp());
    }
}
