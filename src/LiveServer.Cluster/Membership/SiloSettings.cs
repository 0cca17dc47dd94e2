using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Orleans.Clustering.Redis;
using Orleans.Configuration;
using Orleans.Serialization;

namespace LiveServer.Cluster.Membership;

/// <summary>Turns <see cref="LiveClusterOptions"/> into the settings of Orleans.</summary>
internal static class SiloSettings
{
    public static void Apply(ISiloBuilder silo)
    {
        silo.AddGrainService<NodeService>().UseRedisClustering(_ => { });
        var services = silo.Services.AddSerializer(serializer => serializer.AddAssembly(typeof(SiloSettings).Assembly));
        services.AddSingleton<RedisConnection>().AddOptions<RedisClusteringOptions>().Configure<RedisConnection>((redis, connection) =>
            (redis.ConfigurationOptions, redis.CreateMultiplexer) = (connection.Settings, async _ => (await connection.OpenAsync(), true)));

        Configure<ClusterOptions>((cluster, ours) => (cluster.ServiceId, cluster.ClusterId) = ("liveserver", ours.Name));
        Configure<EndpointOptions>((endpoints, ours) =>
        {
            var address = Reserve(new(IPAddress.Parse(ours.Host), ours.Port));
            (endpoints.AdvertisedIPAddress, endpoints.SiloPort, endpoints.SiloListeningEndpoint) = (address.Address, address.Port, address);

            // Nodes are the only callers, so the port for Orleans' clients stays shut.
            endpoints.GatewayPort = 0;
        });
        Configure<ClusterMembershipOptions>((membership, ours) =>
        {
            // A dead node's callers hear nothing until the verdict. With Orleans' defaults that takes from 15 seconds to a minute.
            (membership.ProbeTimeout, membership.MinProbeTimeout) = (ours.ProbeTimeout, ours.ProbeTimeout);
            membership.MaxProbeTimeout = ours.ProbeTimeout * 1.5;

            // After a crash of every node, the first new one waits for three of these to be missed.
            membership.IAmAliveTablePublishTimeout = membership.TableRefreshTimeout = ours.ProbeTimeout * 2.5;
        });

        // A user's grain holds nothing that matters after a quiet minute.
        services.Configure<GrainCollectionOptions>(grains => grains.CollectionAge = TimeSpan.FromMinutes(2));

        // Orleans logs under the service's name each change to a hash ring that the service does not use.
        services.Configure<LoggerFilterOptions>(filters => filters.AddFilter(typeof(NodeService).FullName, LogLevel.Warning));

        void Configure<T>(Action<T, LiveClusterOptions> configure)
            where T : class =>
            services.AddOptions<T>().Configure<IOptions<LiveClusterOptions>>((theirs, ours) => configure(theirs, ours.Value));
    }

    /// <summary>Tries the address, and has the system pick a port if it has none. Orleans must know its port before it listens.</summary>
    private static IPEndPoint Reserve(IPEndPoint wanted)
    {
        try
        {
            using var probe = new TcpListener(wanted);
            probe.Start();
            return (IPEndPoint)probe.LocalEndpoint;
        }
        catch (SocketException failure)
        {
            throw new InvalidOperationException($"Cannot listen for the other nodes on {wanted}: {failure.Message.TrimEnd('.')}.");
        }
    }
}
