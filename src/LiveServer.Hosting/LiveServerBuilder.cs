using LiveServer.Hosting.Access;
using LiveServer.Hosting.Transport;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace LiveServer.Hosting;

/// <summary>What <c>AddLiveServer</c> returns, for optional packages to extend.</summary>
public sealed class LiveServerBuilder
{
    internal LiveServerBuilder(IServiceCollection services) => Services = services;

    /// <summary>The application's services.</summary>
    public IServiceCollection Services { get; }

    /// <summary>Changes the options.</summary>
    public LiveServerBuilder Configure(Action<LiveServerOptions> configure)
    {
        Services.Configure(configure);
        return this;
    }

    /// <summary>
    /// Tunes the whole process for many small messages: Kestrel and sessions' sockets save their thread hops, and the thread pool
    /// grows at once to 64 threads, so that processors that block leave threads for the others.
    /// </summary>
    public LiveServerBuilder UseRealtimeSettings()
    {
        ThreadPool.GetMinThreads(out var workers, out var completionPorts);
        ThreadPool.SetMinThreads(Math.Max(workers, 64), completionPorts);
        Services.TryAddSingleton<RealtimeSettings>();
        Services.Configure<SocketTransportOptions>(sockets =>
        {
            sockets.UnsafePreferInlineScheduling = true;

            // One system call fewer for each message, for 4 KB more on an idle connection.
            sockets.WaitForDataBeforeAllocatingBuffer = false;
        });
        return this;
    }

    /// <summary>
    /// Makes every LiveServer route, except the health checks, refuse a request with no valid credential. Without it, the user is
    /// whoever the application's own middleware found, or anonymous.
    /// </summary>
    public LiveServerBuilder RequireUsers(Action<LiveAccessOptions> configure)
    {
        if (!Services.Any(service => service.ServiceType == typeof(UsersRequired)))
        {
            // Not AddAuthentication, whose data protection would write keys to disk that nothing here uses.
            Services.AddSingleton<UsersRequired>().AddAuthenticationCore().AddWebEncoders();
            new AuthenticationBuilder(Services).AddScheme<LiveAccessOptions, CredentialHandler>(LiveAccessOptions.Scheme, null);
        }

        Services.Configure(LiveAccessOptions.Scheme, configure);
        return this;
    }
}
