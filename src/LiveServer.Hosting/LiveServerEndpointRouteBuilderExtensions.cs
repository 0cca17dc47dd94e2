using System.Diagnostics.CodeAnalysis;
using LiveServer;
using LiveServer.Hosting;
using LiveServer.Hosting.Health;
using LiveServer.Hosting.Sessions;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace Microsoft.AspNetCore.Builder;

/// <summary>Maps live agents to routes.</summary>
public static class LiveServerEndpointRouteBuilderExtensions
{
    /// <summary>Serves an agent over WebSockets.</summary>
    /// <param name="endpoints">The application.</param>
    /// <param name="pattern">The route.</param>
    /// <param name="factory">Makes a session's processor: at its start, and again after each config, reset and failure.</param>
    public static IEndpointConventionBuilder MapLiveAgent(
        this IEndpointRouteBuilder endpoints,
        [StringSyntax("Route")] string pattern,
        Func<LiveSession, Processor> factory)
    {
        ArgumentNullException.ThrowIfNull(factory);
        return endpoints.MapLiveAgent(pattern, session => Task.FromResult(factory(session)));
    }

    /// <inheritdoc cref="MapLiveAgent(IEndpointRouteBuilder, string, Func{LiveSession, Processor})"/>
    [System.Runtime.CompilerServices.OverloadResolutionPriority(-1)]
    public static IEndpointConventionBuilder MapLiveAgent(
        this IEndpointRouteBuilder endpoints,
        [StringSyntax("Route")] string pattern,
        Func<LiveSession, Task<Processor>> factory)
    {
        ArgumentNullException.ThrowIfNull(endpoints);
        ArgumentNullException.ThrowIfNull(factory);
        var endpoint = endpoints.ServiceProvider.GetService<SessionEndpoint>()
            ?? throw new InvalidOperationException("Call builder.Services.AddLiveServer() before mapping a live agent.");

        // The route brings its own WebSocket middleware, so the application needs no UseWebSockets.
        var route = endpoints.CreateApplicationBuilder().UseWebSockets();
        route.Run(context => endpoint.HandleAsync(context, factory));
        return endpoints.Map(pattern, route.Build()).WithDisplayName($"Live agent {pattern}");
    }

    /// <summary>
    /// Maps <c>/healthz</c>, which succeeds while the process answers, and <c>/readyz</c>, which fails while new sessions
    /// would be refused or any health check tagged <c>ready</c> fails.
    /// </summary>
    public static IEndpointConventionBuilder MapLiveServerHealth(this IEndpointRouteBuilder endpoints)
    {
        var group = endpoints.MapGroup("");
        group.MapHealthChecks("/healthz", new() { Predicate = _ => false });
        group.MapHealthChecks("/readyz", new() { Predicate = check => check.Tags.Contains(AdmissionHealthCheck.ReadyTag) });
        return group;
    }
}
