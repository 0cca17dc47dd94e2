using System.Security.Claims;
using LiveServer.Cluster.Membership;
using LiveServer.Hosting.Access;
using Microsoft.AspNetCore.Authentication;

namespace LiveServer.Cluster.Access;

/// <summary>A ticket stays on the node that issued it, and names that node. Being in one place, it cannot be used twice.</summary>
internal sealed class ClusterTickets(Tickets local, Nodes nodes, ClusterCalls calls) : ITickets
{
    public async ValueTask<string?> IssueAsync(ClaimsPrincipal user) =>
        await local.IssueAsync(user) is { } ticket ? nodes.LocalPrefix + ticket : null;

    public async ValueTask<ClaimsPrincipal?> RedeemAsync(string ticket)
    {
        if (nodes.Find(ticket) is not { } issuer)
        {
            return null;
        }

        var user = await calls.AskAsync("ticket", () => issuer.RedeemAsync(new(ticket[nodes.LocalPrefix.Length..])), otherwise: null);
        return user is null ? null : TicketSerializer.Default.Deserialize(user)?.Principal;
    }
}
