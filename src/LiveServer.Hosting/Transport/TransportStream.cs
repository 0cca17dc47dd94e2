using System.Buffers;
using System.IO.Pipelines;
using System.Runtime.CompilerServices;

namespace LiveServer.Hosting.Transport;

/// <summary>
/// An upgraded connection's pipes, without the HTTP layers that have nothing left to do. It also joins the frames of a burst into one
/// flush, since each flush is a system call.
/// </summary>
/// <remarks>The WebSocket above it makes one read and one write at a time.</remarks>
internal sealed class TransportStream(PipeReader input, PipeWriter output) : ConnectionStream
{
    private const int MaxUnflushedBytes = 32 * 1024;

    private readonly Lock _lock = new();
    private int _unflushed;
    private bool _disposed;

    /// <summary>Whether another frame follows the next at once, so that it may wait for that one.</summary>
    public bool IsMoreComing { get; set; }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        while (true)
        {
            var result = await input.ReadAsync(cancellationToken);
            var taken = result.Buffer.Slice(0, Math.Min(buffer.Length, result.Buffer.Length));
            var (count, hasResult) = ((int)taken.Length, !result.Buffer.IsEmpty || result.IsCompleted);
            taken.CopyTo(buffer.Span);
            input.AdvanceTo(taken.End);

            // Kestrel cancels a read when it begins to shut down, which is no reason to end a session.
            if (hasResult)
            {
                return count;
            }
        }
    }

    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        // A ping comes from a timer, and must not write into memory that a closed connection has given back.
        lock (_lock)
        {
            ObjectDisposedException.ThrowIf(_disposed, this);
            output.Write(buffer.Span);
        }

        _unflushed += buffer.Length;
        if (!IsMoreComing || _unflushed >= MaxUnflushedBytes)
        {
            _unflushed = 0;
            await output.FlushAsync(cancellationToken);
        }
    }

    protected override void Dispose(bool disposing)
    {
        lock (_lock)
        {
            _disposed = true;
        }

        base.Dispose(disposing);
    }
}
