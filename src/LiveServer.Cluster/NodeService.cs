using LiveServer.Cluster.Access;
using LiveServer.Cluster.Relays;
using LiveServer.Hosting.Access;
using LiveServer.Hosting.Sessions;
using Microsoft.AspNetCore.Authentication;
using Microsoft.Extensions.Logging;
using Orleans.Services;

namespace LiveServer.Cluster;

/// <summary>What one node asks of another. Two releases meet in a rolling upgrade, so aliases and field numbers never change.</summary>
/// <remarks>Orleans logs the arguments of a call that fails, so a secret travels only inside a type that does not print it.</remarks>
[Alias("liveserver.node")]
internal interface INodeService : IGrainService
{
    /// <summary>Why the client may not go back into its session, or null.</summary>
    [Alias("check")]
    Task<RemoteRefusal?> CheckAsync(RemoteResume resume);

    /// <summary>Gives the session a tunnel as its socket, and returns the tunnel's name. Null if it has just ended.</summary>
    [Alias("attach")]
    Task<Guid?> AttachAsync(RemoteResume resume);

    /// <summary>Hands on the client's bytes. It waits while the session is not reading.</summary>
    [Alias("write")]
    Task WriteAsync(Guid tunnel, [Immutable] byte[] bytes);

    /// <summary>Waits for bytes for the client. They are empty after a quiet spell, and null at the end.</summary>
    [Alias("read")]
    Task<byte[]?> ReadAsync(Guid tunnel);

    [Alias("close")]
    Task CloseAsync(Guid tunnel);

    /// <summary>The serialized user of one of this node's tickets, once.</summary>
    [Alias("redeem")]
    Task<byte[]?> RedeemAsync(Secret ticket);

    [Alias("count")]
    Task<Places> CountAsync(string user);
}

/// <summary>Text that no log may hold.</summary>
[GenerateSerializer, Immutable, Alias("liveserver.secret")]
internal sealed record Secret([property: Id(0)] string Text)
{
    public override string ToString() => "(secret)";
}

/// <summary>Answers the other nodes. A grain service is addressed by its silo, so no call depends on a third node.</summary>
internal sealed class NodeService(
    GrainId id,
    Silo silo,
    ILoggerFactory loggers,
    ResumeCheck resumes,
    Tunnels tunnels,
    Tickets tickets,
    UserPlaces places) : GrainService(id, silo, loggers), INodeService
{
    public Task<RemoteRefusal?> CheckAsync(RemoteResume resume) =>
        Task.FromResult(RemoteRefusal.From(resumes.Admit(resume.ToRequest()).Refusal));

    public Task<Guid?> AttachAsync(RemoteResume resume) => Task.FromResult<Guid?>(
        resumes.Admit(resume.ToRequest()) is ({ } session, var received, _) ? tunnels.Open(session, received, resume.SubProtocol) : null);

    public Task WriteAsync(Guid tunnel, byte[] bytes) => tunnels.Find(tunnel)?.DeliverAsync(bytes) ?? Task.CompletedTask;

    public Task<byte[]?> ReadAsync(Guid tunnel) => tunnels.Find(tunnel)?.CollectAsync() ?? Task.FromResult<byte[]?>(null);

    public Task CloseAsync(Guid tunnel)
    {
        tunnels.Find(tunnel)?.HangUp();
        return Task.CompletedTask;
    }

    public async Task<byte[]?> RedeemAsync(Secret ticket) =>
        await tickets.RedeemAsync(ticket.Text) is { } user ? TicketSerializer.Default.Serialize(new(user, "")) : null;

    public Task<Places> CountAsync(string user) => Task.FromResult(places.Of(user));
}
