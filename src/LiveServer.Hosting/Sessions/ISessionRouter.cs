using Microsoft.AspNetCore.Http;

namespace LiveServer.Hosting.Sessions;

/// <summary>What the host needs of a cluster, which is an optional package.</summary>
internal interface ISessionRouter
{
    /// <summary>What the id of each session of this node starts with, and no other's.</summary>
    string LocalPrefix { get; }

    /// <summary>Joins the request's socket to its session on another node until it closes, or returns why not.</summary>
    Task<ResumeRefusal?> RelayAsync(HttpContext context, ResumeRequest request, string? subProtocol);
}
