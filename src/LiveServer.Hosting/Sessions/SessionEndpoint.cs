using System.Diagnostics;
using System.Globalization;
using System.Net.WebSockets;
using System.Security.Cryptography;
using LiveServer.Hosting.Access;
using LiveServer.Protocol;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Options;

namespace LiveServer.Hosting.Sessions;

/// <summary>Turns a request that has passed the gate into a new or a resumed session, or says why not.</summary>
internal sealed class SessionEndpoint(
    SessionAdmission admission,
    SessionRegistry sessions,
    ResumeCheck resumes,
    SessionMetrics metrics,
    IOptions<LiveServerOptions> options,
    IThreadBinder? threads = null,
    ISessionRouter? cluster = null)
{
    public async Task HandleAsync(HttpContext context, Func<LiveSession, Task<Processor>> factory)
    {
        // Each reply is a trace of its own. Under the request's span they would wait hours for it, or share its not being sampled.
        Activity.Current = null;
        if (await ServeAsync(context, factory) is { } refusal)
        {
            metrics.CountRefusal(refusal.Status);
            await refusal.ExecuteAsync(context);
        }
    }

    private static string? SubProtocolOf(HttpContext context) =>
        context.WebSockets.WebSocketRequestedProtocols.FirstOrDefault(name => name == EnvelopeSocket.BinarySubprotocol);

    private async Task<Refusal?> ServeAsync(HttpContext context, Func<LiveSession, Task<Processor>> factory)
    {
        if (!context.WebSockets.IsWebSocketRequest)
        {
            context.Response.Headers.Upgrade = "websocket";
            return new(StatusCodes.Status426UpgradeRequired, "This is a live agent. Connect to it with a WebSocket.");
        }

        var query = context.Request.Query;
        var (resume, threadId, mayStartAfresh) = ((string?)query["resume"], (string?)query["thread"], query["fallback"] == "new");
        if (resume is null or "new")
        {
            return await StartAsync(context, factory, threadId, canResume: resume is not null, isRebuilt: false);
        }

        long? received = long.TryParse(query["received"], NumberStyles.None, null, out var number) ? number : null;
        if (received is null && query.ContainsKey("received"))
        {
            return new(StatusCodes.Status400BadRequest, "'received' must be the 'seq' of the last message that the client has.");
        }

        var token = new ResumeToken(resume);
        var refused = await ResumeAsync(context, new(token, RequestGate.UserOf(context), received));
        return refused is { IsGone: true } && (token.ThreadId is not null || mayStartAfresh)
            ? await StartAsync(context, factory, token.ThreadId ?? threadId, canResume: true, isRebuilt: token.ThreadId is not null)
            : refused?.Refusal;
    }

    private async Task<ResumeRefusal?> ResumeAsync(HttpContext context, ResumeRequest request)
    {
        if (cluster is not null && !request.Token.SessionId.StartsWith(cluster.LocalPrefix, StringComparison.Ordinal))
        {
            return await cluster.RelayAsync(context, request, SubProtocolOf(context));
        }

        var (session, received, refusal) = resumes.Admit(request);
        if (session is not null)
        {
            using var socket = await AcceptAsync(context);
            metrics.CountResume();
            await session.ServeAsync(socket, received, context.RequestAborted);
        }

        return refusal;
    }

    private async Task<Refusal?> StartAsync(
        HttpContext context,
        Func<LiveSession, Task<Processor>> factory,
        string? threadId,
        bool canResume,
        bool isRebuilt)
    {
        var user = RequestGate.UserOf(context);
        if ((admission.WhileStopping ?? await CheckThreadAsync(context, user, threadId) ?? await admission.EnterAsync(user)) is { } refusal)
        {
            return refusal;
        }

        WebSocket socket;
        try
        {
            factory = threadId is null ? factory : await threads!.BindAsync(factory, user, threadId);
            socket = await AcceptAsync(context);
        }
        catch
        {
            await admission.LeaveAsync(user);
            throw;
        }

        using (socket)
        {
            var identity = new LiveSession
            {
                Id = cluster?.LocalPrefix + RandomNumberGenerator.GetHexString(20, lowercase: true),
                User = context.User,
                RouteValues = new Dictionary<string, object?>(context.Request.RouteValues),
                ThreadId = threadId,
                Services = null!, // Each processor gets a scope of its own.
            };
            var token = canResume ? ResumeToken.Create(identity.Id, threadId) : null;
            var session = sessions.Start(identity, user, factory, token, isRebuilt);
            await session.ServeAsync(socket, resumeAfter: null, context.RequestAborted);
            return null;
        }
    }

    private async Task<Refusal?> CheckThreadAsync(HttpContext context, string user, string? threadId) =>
        threadId is null ? null
        : threads is null ? new(StatusCodes.Status404NotFound, "This server stores no threads.")
        : await threads.CheckAsync(user, threadId, context.RequestAborted);

    private Task<WebSocket> AcceptAsync(HttpContext context) => context.WebSockets.AcceptWebSocketAsync(new WebSocketAcceptContext
    {
        SubProtocol = SubProtocolOf(context),
        KeepAliveInterval = options.Value.PingInterval,
        KeepAliveTimeout = options.Value.PongTimeout,
    });
}
