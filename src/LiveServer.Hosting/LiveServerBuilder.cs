using LiveServer.Hosting.Access;
using Microsoft.AspNetCore.Authentication;
using Microsoft.Extensions.DependencyInjection;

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
