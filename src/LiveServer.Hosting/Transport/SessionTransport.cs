using System.Diagnostics.CodeAnalysis;
using System.IO.Pipelines;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace LiveServer.Hosting.Transport;

/// <summary>Is a service once <see cref="LiveServerBuilder.UseRealtimeSettings"/> has been called.</summary>
internal sealed class RealtimeSettings;

/// <summary>Fits Kestrel's HTTP/1.1 connection for a session as it is upgraded. Any other connection stays as it is.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The WebSocket owns the stream.")]
internal sealed class SessionTransport(IHttpUpgradeFeature upgrade, IDuplexPipe pipes, Socket? socket) : IHttpUpgradeFeature
{
    // A session is served within its request, so this finds its stream without every caller passing it on.
    private static readonly AsyncLocal<SessionTransport?> Ambient = new();

    private TransportStream? _stream;

    public static TransportStream? CurrentStream => Ambient.Value?._stream;

    public bool IsUpgradableRequest => upgrade.IsUpgradableRequest;

    /// <summary>The middleware, which must come before the one for WebSockets.</summary>
    public static async Task InvokeAsync(HttpContext context, RequestDelegate next, bool completesInLine)
    {
        if (context.Features.Get<IHttpUpgradeFeature>() is { IsUpgradableRequest: true } upgrade
            && context.Features.Get<IConnectionTransportFeature>() is { } connection)
        {
            var socket = completesInLine ? context.Features.Get<IConnectionSocketFeature>()?.Socket : null;
            context.Features.Set<IHttpUpgradeFeature>(Ambient.Value = new(upgrade, connection.Transport, socket));
        }

        await next(context);

        // Off the socket's thread, since the application's middleware comes next.
        await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
    }

    public async Task<Stream> UpgradeAsync()
    {
        await upgrade.UpgradeAsync();
        _stream = new(pipes.Input, pipes.Output);
        try
        {
            if (socket is not null)
            {
                PreferInlineCompletions(socket, true);
            }
        }
        catch (MissingMemberException)
        {
            // This runtime has no such switch, which costs only speed.
        }

        return _stream;
    }

    // The public switch is an environment variable for every socket of the process, under which any code after an HTTP call or a
    // query would hold up all sessions. This is the runtime's own switch for one socket.
    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_PreferInlineCompletions")]
    private static extern void PreferInlineCompletions(Socket socket, bool value);
}
