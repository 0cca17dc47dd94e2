using System.Buffers;
using LiveServer.Protocol;

namespace LiveServer.Hosting.Transport;

/// <summary>Joins the frames of a burst into one write. A WebSocket flushes each frame, and each flush is a system call.</summary>
/// <remarks>The WebSocket above it makes one write at a time.</remarks>
internal sealed class CoalescingStream(Stream connection) : ConnectionStream
{
    private const int MaxHeldBytes = 32 * 1024;

    private readonly FrameBuffer _held = new();

    /// <summary>Whether another frame follows the next at once, so that it may wait for that one.</summary>
    public bool IsMoreComing { get; set; }

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        connection.ReadAsync(buffer, cancellationToken);

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        var fits = _held.Written.Length + buffer.Length <= MaxHeldBytes;
        if (fits && IsMoreComing)
        {
            _held.Write(buffer.Span);
            return default;
        }

        return _held.Written.IsEmpty
            ? connection.WriteAsync(buffer, cancellationToken)
            : WriteWithHeldAsync(buffer, fits, cancellationToken);
    }

    public override Task FlushAsync(CancellationToken cancellationToken) =>
        _held.Written.IsEmpty ? connection.FlushAsync(cancellationToken) : Task.CompletedTask;

    protected override void Dispose(bool disposing)
    {
        connection.Dispose();
        base.Dispose(disposing);
    }

    private async ValueTask WriteWithHeldAsync(ReadOnlyMemory<byte> buffer, bool fits, CancellationToken cancellationToken)
    {
        _held.Write(fits ? buffer.Span : default);
        await connection.WriteAsync(_held.Written, cancellationToken);
        _held.Clear();
        await (fits ? default : connection.WriteAsync(buffer, cancellationToken));
    }
}
