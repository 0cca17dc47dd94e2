using LiveServer.Hosting.Access;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace LiveServer.Hosting.Sessions;

/// <summary>Turns an HTTP request into a session, or says why not.</summary>
internal sealed class SessionEndpoint(
    RequestGuard guard,
    SessionAdmission admission,
    IOptions<LiveServerOptions> options,
    IServiceScopeFactory scopes,
    IHostApplicationLifetime lifetime,
    TimeProvider time,
    ILogger<LiveSession> logger)
{
    public async Task HandleAsync(HttpContext context, Func<LiveSession, Task<Processor>> factory)
    {
        if (guard.Check(context.Request) is { } forbidden)
        {
            await RefuseAsync(context, StatusCodes.Status403Forbidden, forbidden);
        }
        else if (!context.WebSockets.IsWebSocketRequest)
        {
            context.Response.Headers.Upgrade = "websocket";
            await RefuseAsync(context, StatusCodes.Status426UpgradeRequired, "This is a live agent. Connect to it with a WebSocket.");
        }
        else if (admission.Enter() is { } unavailable)
        {
            context.Response.Headers.RetryAfter = "1";
            await RefuseAsync(context, StatusCodes.Status503ServiceUnavailable, $"{unavailable} Try again shortly.");
        }
        else
        {
            try
            {
                await ServeAsync(context, factory);
            }
            finally
            {
                admission.Leave();
            }
        }
    }

    private static Task RefuseAsync(HttpContext context, int status, string reason) =>
        Results.Text(reason + "\n", statusCode: status).ExecuteAsync(context);

    private async Task ServeAsync(HttpContext context, Func<LiveSession, Task<Processor>> factory)
    {
        using var socket = await context.WebSockets.AcceptWebSocketAsync(new WebSocketAcceptContext
        {
            KeepAliveInterval = options.Value.PingInterval,
            KeepAliveTimeout = options.Value.PongTimeout,
        });
        var identity = new LiveSession
        {
            Id = Guid.NewGuid().ToString("N")[..12],
            User = context.User,
            RouteValues = new Dictionary<string, object?>(context.Request.RouteValues),
            Services = context.RequestServices,
        };
        using var session = new SessionState(identity.Id, options.Value, time, logger);
        await using var onShutdown = lifetime.ApplicationStopping.Register(() => session.End(SessionEnd.ServerStopping));
        await using var onAbort = context.RequestAborted.Register(() => session.End(SessionEnd.ConnectionLost));
        var supervisor = new AgentSupervisor(session, new AgentFactory(factory, identity, scopes, session));

        logger.SessionStarted(identity.Id);
        var end = await new SocketSession(socket, session, supervisor).RunAsync();
        logger.SessionEnded(
            end is SessionEnd.ClientClosed or SessionEnd.ServerStopping ? LogLevel.Debug : LogLevel.Information, identity.Id, end);
    }
}
