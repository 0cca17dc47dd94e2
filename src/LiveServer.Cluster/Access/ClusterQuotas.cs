using LiveServer.Hosting.Access;

namespace LiveServer.Cluster.Access;

/// <summary>
/// Asks each user's grain. If that does not answer, the limits still hold on this node alone: one dead node must not lock users out
/// of the others.
/// </summary>
internal sealed class ClusterQuotas(UserQuotas local, UserPlaces places, IGrainFactory grains, ClusterCalls calls) : IUserQuotas
{
    // This node's own count comes first, so that a flood costs the cluster nothing.
    public async ValueTask<bool> TryRequestAsync(string user) => await local.TryRequestAsync(user)
        && await calls.AskAsync("request", grains.GetGrain<IUserGrain>(KeyOf(user)).TryRequestAsync, otherwise: true);

    public async ValueTask<bool> TryEnterAsync(string user)
    {
        var key = KeyOf(user);
        var (claim, isGranted) = (places.Claim(key), false);
        try
        {
            isGranted = await calls.AskAsync("enter", () => grains.GetGrain<IUserGrain>(key).TryEnterAsync(claim), otherwise: true);
        }
        finally
        {
            isGranted = places.Settle(key, claim, isGranted);
        }

        return isGranted;
    }

    public ValueTask LeaveAsync(string user)
    {
        places.Leave(KeyOf(user));
        return default;
    }

    // Orleans logs grains' keys.
    private static string KeyOf(string user) => Secrets.Digest(user);
}
