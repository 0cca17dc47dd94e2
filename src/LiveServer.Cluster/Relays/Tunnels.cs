using System.Collections.Concurrent;
using System.Net.WebSockets;
using LiveServer.Hosting;
using LiveServer.Hosting.Sessions;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace LiveServer.Cluster.Relays;

/// <summary>Owns the tunnels into this node's sessions, which belong to no request. One whose relay has died misses a pong.</summary>
internal sealed class Tunnels(IOptions<LiveServerOptions> options, SessionMetrics metrics, TimeProvider time)
    : IHostedService, IAsyncDisposable
{
    private readonly ConcurrentDictionary<Guid, Tunnel> _open = [];
    private readonly TaskScope _serving = new();

    public Tunnel? Find(Guid name) => _open.GetValueOrDefault(name);

    public Guid Open(Session session, long received, string? subProtocol)
    {
        var name = Guid.NewGuid();
        var tunnel = _open[name] = new(time);
        metrics.CountResume();

        // The session must inherit nothing from the call that happens to open its tunnel.
        using (ExecutionContext.SuppressFlow())
        {
            _serving.Start(async disposed =>
            {
                try
                {
                    using (var socket = WebSocket.CreateFromStream(tunnel, SocketOptions(subProtocol)))
                    {
                        await session.ServeAsync(socket, received, disposed);
                    }

                    await tunnel.Emptied.WaitAsync(options.Value.StopTimeout, time, disposed)
                        .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                }
                finally
                {
                    _open.TryRemove(name, out _);
                }
            });
        }

        return name;
    }

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>The sessions have been drained. Their last acknowledgements must get out before the silo stops.</summary>
    public async Task StopAsync(CancellationToken cancellationToken) =>
        await _serving.WaitAsync().WaitAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    public ValueTask DisposeAsync() => _serving.DisposeAsync();

    private WebSocketCreationOptions SocketOptions(string? subProtocol) => new()
    {
        IsServer = true,
        SubProtocol = subProtocol,
        KeepAliveInterval = options.Value.PingInterval,
        KeepAliveTimeout = options.Value.PongTimeout,
    };
}
