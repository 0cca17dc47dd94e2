using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace LiveServer.Cluster.Relays;

/// <summary>Answers a WebSocket handshake and leaves the frames alone. The framework offers only both together.</summary>
internal static class RawWebSocket
{
    private const string Rfc6455Suffix = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";

    /// <summary>The connection of a request that is known to be a valid handshake.</summary>
    [SuppressMessage("Security", "CA5350", Justification = "RFC 6455 prescribes SHA-1, and nothing secret depends on it.")]
    public static async Task<Stream> AcceptAsync(HttpContext context, string? subProtocol)
    {
        var answer = context.Response.Headers;
        answer.SecWebSocketProtocol = subProtocol;
        if (context.Features.Get<IHttpExtendedConnectFeature>() is { IsExtendedConnect: true } http2)
        {
            return await http2.AcceptAsync();
        }

        var key = Encoding.ASCII.GetBytes(context.Request.Headers.SecWebSocketKey + Rfc6455Suffix);
        (answer.Connection, answer.Upgrade) = ("Upgrade", "websocket");
        answer.SecWebSocketAccept = Convert.ToBase64String(SHA1.HashData(key));
        return await context.Features.GetRequiredFeature<IHttpUpgradeFeature>().UpgradeAsync();
    }
}
