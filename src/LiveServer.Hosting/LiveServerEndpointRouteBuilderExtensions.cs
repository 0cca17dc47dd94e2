using System.Diagnostics.CodeAnalysis;
using LiveServer;
using LiveServer.Hosting;
using LiveServer.Hosting.Access;
using LiveServer.Hosting.Health;
using LiveServer.Hosting.Sessions;
using LiveServer.Hosting.Transport;
using Microsoft.AspNetCore.Http;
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
        var isRealtime = endpoints.ServiceProvider.GetService<RealtimeSettings>() is not null;
        var route = endpoints.CreateApplicationBuilder()
            .Use((context, next) => SessionTransport.InvokeAsync(context, next, completesInLine: isRealtime))
            .UseWebSockets();
        route.Run(context => endpoint.HandleAsync(context, factory));
        return RequestGate.Protect(endpoints.Map(pattern, route.Build()))
            .WithMetadata(new TakesTickets())
            .WithDisplayName($"Live agent {pattern}");
    }

    /// <summary>
    /// Maps a POST that trades a credential for a ticket. A browser opens one socket with it within 30 seconds, as <c>?ticket=</c>.
    /// </summary>
    public static IEndpointConventionBuilder MapLiveTickets(
        this IEndpointRouteBuilder endpoints,
        [StringSyntax("Route")] string pattern = "/tickets") =>
        RequestGate.Protect(endpoints.MapPost(pattern, async context =>
        {
            var result = await context.RequestServices.GetRequiredService<ITickets>().IssueAsync(context.User) is { } ticket
                ? Results.Ok(new { ticket, expires_in = ITickets.Lifetime.TotalSeconds })
                : new Refusal(StatusCodes.Status503ServiceUnavailable, "Too many tickets are waiting to be used. Try again shortly.");
            await result.ExecuteAsync(context);
        }));

    /// <summary>Gives an application's own routes the checks of an agent: origin, host, credential and the user's rate.</summary>
    public static TBuilder RequireLiveAccess<TBuilder>(this TBuilder routes)
        where TBuilder : IEndpointConventionBuilder => RequestGate.Protect(routes);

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
