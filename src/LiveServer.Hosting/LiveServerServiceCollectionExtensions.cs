using LiveServer.Hosting;
using LiveServer.Hosting.Access;
using LiveServer.Hosting.Health;
using LiveServer.Hosting.Sessions;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Adds LiveServer to an application's services.</summary>
public static class LiveServerServiceCollectionExtensions
{
    /// <summary>Adds what <c>MapLiveAgent</c> needs. Options come from the <c>LiveServer</c> configuration section first.</summary>
    /// <param name="services">
    /// The application's services. A registered <see cref="TimeProvider"/> is used for every deadline but the pong's.
    /// </param>
    /// <param name="configure">Changes the options.</param>
    public static LiveServerBuilder AddLiveServer(this IServiceCollection services, Action<LiveServerOptions>? configure = null)
    {
        ArgumentNullException.ThrowIfNull(services);
        if (!services.Any(service => service.ServiceType == typeof(SessionEndpoint)))
        {
            services.AddOptions<LiveServerOptions>().BindStrictly("LiveServer", "Chat", "Cluster", "Threads").ValidateOnStart();
            services.AddSingleton<IValidateOptions<LiveServerOptions>, LiveServerOptionsValidator>();
            services.TryAddSingleton(TimeProvider.System);
            services.AddMetrics().AddSingleton<SessionMetrics>();
            services.AddSingleton<RequestGuard>().AddSingleton<RequestGate>();
            services.AddSingleton<ITickets, Tickets>().AddSingleton<IUserQuotas, UserQuotas>();
            services.AddSingleton<SessionAdmission>().AddSingleton<SessionRegistry>();
            services.AddSingleton<ResumeCheck>().AddSingleton<SessionEndpoint>();
            services.AddHostedService<ShutdownDrain>();
            services.PostConfigure<LoggerFilterOptions>(HideQueries);
            services.AddHealthChecks().AddCheck<AdmissionHealthCheck>("liveserver", tags: [AdmissionHealthCheck.ReadyTag]);
        }

        var builder = new LiveServerBuilder(services);
        return configure is null ? builder : builder.Configure(configure);
    }

    // At Information the framework logs each request's query, which can hold a ticket or a resume token. A provider that has rules
    // of its own follows no others.
    private static void HideQueries(LoggerFilterOptions filters)
    {
        foreach (var provider in filters.Rules.Select(rule => rule.ProviderName).Append(null).Distinct().ToList())
        {
            filters.Rules.Insert(0, new(provider, "Microsoft.AspNetCore.Hosting.Diagnostics", LogLevel.Warning, null));
        }
    }
}
