using System.Diagnostics.Metrics;

namespace LiveServer.Cluster;

/// <summary>The cluster's instruments, on the meter <c>LiveServer.Cluster</c>.</summary>
internal sealed class ClusterMetrics
{
    private readonly Counter<long> _calls;

    public ClusterMetrics(IMeterFactory meters, IClusterMembershipService membership)
    {
        var meter = meters.Create("LiveServer.Cluster");
        _calls = meter.CreateCounter<long>("liveserver.cluster.calls", "{call}", "Calls that this node has made through Orleans.");
        Relays = meter.CreateUpDownCounter<long>("liveserver.cluster.relays", "{socket}", "Sockets here whose session is elsewhere.");
        meter.CreateObservableGauge(
            "liveserver.cluster.nodes",
            () => membership.CurrentSnapshot.Members.Values.Count(member => member.Status == SiloStatus.Active),
            "{node}",
            "Active nodes, as this one sees them.");
    }

    public UpDownCounter<long> Relays { get; }

    public void CountCall(string kind, bool isAnswered) => _calls.Add(1, new("kind", kind), new("outcome", isAnswered ? "ok" : "failed"));
}
