using System.Buffers;
using System.Threading.Channels;
using LiveServer.Hosting.Transport;

namespace LiveServer.Cluster.Relays;

/// <summary>
/// The connection of a client that came through another node, as a stream for a WebSocket. That node's <see cref="Relay"/> delivers
/// and collects the bytes. A full queue makes its writer wait.
/// </summary>
internal sealed class Tunnel(TimeProvider time) : ConnectionStream
{
    private const int ChunkBytes = 16 * 1024;
    private const int MaxChunks = 32;
    private const int BatchBytes = 48 * 1024;

    // Well within the 30 seconds after which Orleans gives a call up.
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(10);

    private readonly Channel<byte[]> _fromClient = Channel.CreateBounded<byte[]>(MaxChunks);
    private readonly Channel<byte[]> _toClient = Channel.CreateBounded<byte[]>(MaxChunks);
    private ReadOnlyMemory<byte> _unread;

    /// <summary>Completes once the stream is closed and its last bytes have been collected.</summary>
    public Task Emptied => _toClient.Reader.Completion;

    /// <summary>Queues the client's bytes. After the end they are dropped.</summary>
    public Task DeliverAsync(byte[] bytes) => TryWriteAsync(_fromClient, bytes, CancellationToken.None).AsTask();

    /// <inheritdoc cref="INodeService.ReadAsync"/>
    public async Task<byte[]?> CollectAsync()
    {
        using var quiet = new CancellationTokenSource(LongestWait, time);
        try
        {
            if (!await _toClient.Reader.WaitToReadAsync(quiet.Token).ConfigureAwait(false))
            {
                return null;
            }
        }
        catch (OperationCanceledException)
        {
            return [];
        }

        var batch = new ArrayBufferWriter<byte>();
        while (batch.WrittenCount < BatchBytes && _toClient.Reader.TryRead(out var chunk))
        {
            batch.Write(chunk);
        }

        return batch.WrittenSpan.ToArray();
    }

    /// <summary>The client has gone. What it had sent can still be read.</summary>
    public void HangUp()
    {
        Dispose();
        while (_toClient.Reader.TryRead(out _))
        {
        }
    }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        while (_unread.IsEmpty && await _fromClient.Reader.WaitToReadAsync(cancellationToken))
        {
            _unread = _fromClient.Reader.TryRead(out var chunk) ? chunk : default;
        }

        var count = Math.Min(buffer.Length, _unread.Length);
        _unread[..count].CopyTo(buffer);
        _unread = _unread[count..];
        return count;
    }

    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        for (var at = 0; at < buffer.Length; at += ChunkBytes)
        {
            if (!await TryWriteAsync(_toClient, buffer[at..Math.Min(buffer.Length, at + ChunkBytes)].ToArray(), cancellationToken))
            {
                throw new IOException("The tunnel is closed.");
            }
        }
    }

    protected override void Dispose(bool disposing)
    {
        _fromClient.Writer.TryComplete();
        _toClient.Writer.TryComplete();
        base.Dispose(disposing);
    }

    private static async ValueTask<bool> TryWriteAsync(Channel<byte[]> queue, byte[] chunk, CancellationToken cancellationToken)
    {
        while (!queue.Writer.TryWrite(chunk))
        {
            if (!await queue.Writer.WaitToWriteAsync(cancellationToken).ConfigureAwait(false))
            {
                return false;
            }
        }

        return true;
    }
}
