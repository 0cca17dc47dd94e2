using System.Net;
using LiveServer.Cluster.Access;
using LiveServer.Cluster.Membership;
using LiveServer.Cluster.Relays;
using LiveServer.Hosting;
using LiveServer.Hosting.Access;
using LiveServer.Hosting.Sessions;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;

namespace LiveServer.Cluster;

/// <summary>Makes an application one node of several.</summary>
public static class LiveClusterExtensions
{
    /// <summary>
    /// Runs an Orleans silo in the application, so that resume tokens, tickets and users' limits hold on every node. Options come
    /// from <c>LiveServer:Cluster</c> first. For a session to outlive its node, all nodes must keep threads in one database.
    /// </summary>
    public static LiveServerBuilder AddCluster(this LiveServerBuilder builder, Action<LiveClusterOptions>? configure = null)
    {
        ArgumentNullException.ThrowIfNull(builder);
        var services = builder.Services;
        if (!services.Any(service => service.ServiceType == typeof(Nodes)))
        {
            AddOptions(services);
            services.AddOrleans(SiloSettings.Apply);
            services.AddSingleton<Nodes>().AddSingleton<ClusterCalls>().AddSingleton<ClusterMetrics>();
            services.AddSingleton<Tickets>().Replace(ServiceDescriptor.Singleton<ITickets, ClusterTickets>());
            services.AddSingleton<UserQuotas>().AddSingleton<UserPlaces>();
            services.Replace(ServiceDescriptor.Singleton<IUserQuotas, ClusterQuotas>());
            services.AddSingleton<ISessionRouter, SessionRouter>();

            // After the silo, so that it stops before the silo does.
            services.AddSingleton<Tunnels>().AddHostedService(provider => provider.GetRequiredService<Tunnels>());
        }

        services.Configure(configure ?? (_ => { }));
        return builder;
    }

    private static void AddOptions(IServiceCollection services) => services.AddOptions<LiveClusterOptions>()
        .BindStrictly("LiveServer:Cluster")
        .Validate(
            options => RedisConnection.Parse(options.Redis) is not null,
            "The Redis address must be HOST:PORT, with settings such as ',password=SECRET,ssl=true' after it if needed.")
        .Validate(
            options => options.Name is { Length: > 0 and <= 64 } name && name.All(one => char.IsAsciiLetterOrDigit(one) || one == '-'),
            "The cluster's name must be 1 to 64 letters, digits and hyphens.")
        .Validate(
            options => IPAddress.TryParse(options.Host, out var host) && !host.Equals(IPAddress.Any) && !host.Equals(IPAddress.IPv6Any),
            "The cluster host must be the one IP address at which the other nodes reach this one.")
        .Validate(options => options.Port is >= 0 and <= IPEndPoint.MaxPort, "The cluster port must be from 0 to 65535.")
        .Validate(
            options => new[] { options.ProbeTimeout, options.CallTimeout }.All(timeout => timeout.TotalSeconds is >= 0.1 and <= 30),
            "The cluster's ProbeTimeout and CallTimeout must be from 00:00:00.1 to 00:00:30.")
        .ValidateOnStart();
}
