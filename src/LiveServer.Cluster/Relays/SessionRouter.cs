using LiveServer.Cluster.Membership;
using LiveServer.Hosting;
using LiveServer.Hosting.Sessions;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace LiveServer.Cluster.Relays;

/// <summary>
/// Takes a client to a session on another node. The session counts as gone only if its node says so, or Orleans says that the node
/// is. A node that is merely silent keeps its sessions.
/// </summary>
internal sealed class SessionRouter(
    Nodes nodes,
    ClusterCalls calls,
    ClusterMetrics metrics,
    SessionAdmission admission,
    IOptions<LiveServerOptions> options,
    IHostApplicationLifetime lifetime,
    TimeProvider time) : ISessionRouter
{
    private static readonly RemoteRefusal Silent = new(
        StatusCodes.Status503ServiceUnavailable, "The node that has the session does not answer. Try again shortly.", IsGone: false);

    private static readonly ResumeRefusal Full = new(
        new(StatusCodes.Status503ServiceUnavailable, "This node relays as many sockets as it may. Try again shortly."), IsGone: false);

    private int _relays;

    public string LocalPrefix => nodes.LocalPrefix;

    public async Task<ResumeRefusal?> RelayAsync(HttpContext context, ResumeRequest request, string? subProtocol)
    {
        if (admission.WhileStopping is { } stopping)
        {
            return new(stopping, IsGone: false);
        }

        if (nodes.Find(request.Token.SessionId) is not { } owner)
        {
            return ResumeRefusal.NoSession;
        }

        // Apart from attaching, since a call that arrives after this node has given up must not displace a newer socket.
        var resume = RemoteResume.From(request, subProtocol);
        if (await calls.AskAsync("resume", () => owner.CheckAsync(resume), Silent) is { } refused)
        {
            return nodes.Find(request.Token.SessionId) is null ? ResumeRefusal.NoSession : refused.ToRefusal();
        }

        try
        {
            metrics.Relays.Add(1);
            if (Interlocked.Increment(ref _relays) > options.Value.MaxSessions)
            {
                return Full;
            }

            await ServeAsync(context, owner, resume);
            return null;
        }
        finally
        {
            metrics.Relays.Add(-1);
            Interlocked.Decrement(ref _relays);
        }
    }

    private async Task ServeAsync(HttpContext context, INodeService owner, RemoteResume resume)
    {
        var client = await RawWebSocket.AcceptAsync(context, resume.SubProtocol);

        // A relay does not wait for a drain. Cut, its client comes back through another node and loses nothing.
        var hasEndedInOrder = await calls.AskAsync("resume", () => owner.AttachAsync(resume), otherwise: null) is { } tunnel
            && await new Relay(client, owner, tunnel, calls, metrics, options.Value.SendTimeout, time)
                .RunAsync(lifetime.ApplicationStopping);
        if (!hasEndedInOrder)
        {
            context.Abort();
        }
    }
}
