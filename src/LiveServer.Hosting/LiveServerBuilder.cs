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
}
