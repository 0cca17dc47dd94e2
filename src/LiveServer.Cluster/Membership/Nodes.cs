using System.Collections.Frozen;
using System.Net;
using LiveServer.Hosting.Access;
using Orleans.Runtime.Services;

namespace LiveServer.Cluster.Membership;

/// <summary>
/// Finds nodes by the prefix that their sessions and tickets carry. A prefix stands for one run of one silo and hides its address,
/// and only Orleans' membership turns it into one. Safe for concurrent use.
/// </summary>
internal sealed class Nodes(IServiceProvider services, ILocalSiloDetails local, IClusterMembershipService membership)
    : GrainServiceClient<INodeService>(services)
{
    private const int PrefixLength = 13;

    private View? _view;

    public string LocalPrefix { get; } = PrefixOf(local.SiloAddress);

    public IPEndPoint Local => local.SiloAddress.Endpoint;

    /// <summary>The nodes that may have sessions, this one too.</summary>
    public IEnumerable<INodeService> Active => membership.CurrentSnapshot.Members.Values
        .Where(member => member.Status == SiloStatus.Active)
        .Select(member => GetGrainService(member.SiloAddress));

    /// <summary>The node that made this session id or ticket, or null once it has left or been declared dead.</summary>
    public INodeService? Find(string name)
    {
        var (snapshot, view) = (membership.CurrentSnapshot, _view);
        if (view?.Version != snapshot.Version)
        {
            // A node that is joining may be serving already. One that is leaving has drained.
            _view = view = new(snapshot.Version, snapshot.Members.Values
                .Where(member => !member.Status.IsTerminating())
                .ToFrozenDictionary(member => PrefixOf(member.SiloAddress), member => GetGrainService(member.SiloAddress)));
        }

        return name.Length > PrefixLength ? view.Living.GetValueOrDefault(name[..PrefixLength]) : null;
    }

    private static string PrefixOf(SiloAddress silo) =>
        $"{Secrets.Digest(silo.ToParsableString())[..(PrefixLength - 1)].ToLowerInvariant()}-";

    private sealed record View(MembershipVersion Version, FrozenDictionary<string, INodeService> Living);
}
