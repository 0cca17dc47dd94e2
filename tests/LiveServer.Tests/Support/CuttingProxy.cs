using System.Net;
using System.Net.Sockets;

namespace LiveServer.Tests.Support;

/// <summary>A TCP proxy on loopback that breaks its connections: when told to, or each after a number of bytes.</summary>
internal sealed class CuttingProxy : IAsyncDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly TaskScope _tasks = new();
    private readonly Func<long>? _bytesBeforeCut;
    private CancellationTokenSource _cut = new();
    private int _cuts;

    public CuttingProxy(int port, Func<long>? bytesBeforeCut = null)
    {
        (Target, _bytesBeforeCut) = (port, bytesBeforeCut);
        _listener.Start();
        _tasks.Start(async token =>
        {
            while (true)
            {
                var client = await _listener.AcceptSocketAsync(token);
                _ = _tasks.Start(_ => RelayAsync(client, _bytesBeforeCut?.Invoke() ?? long.MaxValue));
            }
        });
    }

    /// <summary>The port that new connections go to, or null to drop them.</summary>
    public int? Target { get; set; }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    public Uri Socket => new($"ws://127.0.0.1:{Port}");

    public int Cuts => _cuts;

    public void Cut() => Interlocked.Exchange(ref _cut, new()).Cancel();

    public async ValueTask DisposeAsync()
    {
        await _tasks.DisposeAsync();
        _listener.Dispose();
    }

    private async Task RelayAsync(Socket client, long budget)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(_tasks.Token, _cut.Token);
        using var server = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        using (client)
        {
            client.NoDelay = true;
            await Task.Run(async () =>
            {
                await server.ConnectAsync(IPAddress.Loopback, Target ?? throw new IOException(), stop.Token);
                await Task.WhenAll(CopyAsync(client, server), CopyAsync(server, client));
            }).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            Interlocked.Add(ref _cuts, budget < 0 ? 1 : 0);
        }

        async Task CopyAsync(Socket from, Socket to)
        {
            try
            {
                var buffer = new byte[16 * 1024];
                while (await from.ReceiveAsync(buffer, stop.Token) is > 0 and var count)
                {
                    var left = Interlocked.Add(ref budget, -count);
                    await to.SendAsync(buffer.AsMemory(0, (int)Math.Max(0, count + Math.Min(0, left))), stop.Token);
                    if (left < 0)
                    {
                        break;
                    }
                }
            }
            finally
            {
                await stop.CancelAsync();
            }
        }
    }
}
