using System.Buffers;
using System.IO.Pipelines;
using System.Net.WebSockets;

namespace LiveServer.Protocol;

/// <summary>Sends and receives whole envelopes on a WebSocket, through pooled buffers that an idle socket does not hold.</summary>
/// <remarks>One send and one receive may be in progress at a time. Cancelling either aborts the socket.</remarks>
public sealed class EnvelopeSocket : IDisposable
{
    private const int MinReceiveBytes = 4096;

    // Each pipe is filled and emptied by one caller, so it must never pause.
    private static readonly PipeOptions Buffers = new(
        pauseWriterThreshold: 0, minimumSegmentSize: 16 * 1024, useSynchronizationContext: false);

    private readonly WebSocket _socket;
    private readonly EnvelopeReader _reader;
    private readonly int _maxMessageBytes;
    private readonly Pipe _incoming = new(Buffers);
    private readonly Pipe _outgoing = new(Buffers);

    /// <summary>Takes over an open socket.</summary>
    public EnvelopeSocket(WebSocket socket, EnvelopeLimits? limits = null)
    {
        ArgumentNullException.ThrowIfNull(socket);
        limits ??= new();
        (_socket, _reader, _maxMessageBytes) = (socket, new(limits), limits.MaxMessageBytes);
    }

    /// <summary>Receives the next envelope, or null once the peer has closed.</summary>
    /// <exception cref="EnvelopeException">The message is malformed. Unless that is fatal, the next can be received.</exception>
    /// <exception cref="WebSocketException">The connection was lost.</exception>
    public ValueTask<ProcessorPart?> ReceiveAsync(CancellationToken cancellationToken = default) =>
        ReceiveAsync(static (socket, message) => socket._reader.Read(message), cancellationToken);

    /// <summary>Receives the next message as it is, or null once the peer has closed.</summary>
    /// <inheritdoc cref="ReceiveAsync(CancellationToken)" path="/exception"/>
    public ValueTask<byte[]?> ReceiveRawAsync(CancellationToken cancellationToken = default) =>
        ReceiveAsync(static (_, message) => message.ToArray(), cancellationToken);

    /// <summary>Sends one envelope as one text frame.</summary>
    public async ValueTask SendAsync(ProcessorPart part, CancellationToken cancellationToken = default)
    {
        EnvelopeWriter.Write(part, _outgoing.Writer);
        var message = await TakeAsync(_outgoing);
        try
        {
            using var joined = message.IsSingleSegment ? null : MemoryPool<byte>.Shared.Rent((int)message.Length);
            if (joined is not null)
            {
                message.CopyTo(joined.Memory.Span);
            }

            var frame = joined is null ? message.First : joined.Memory[..(int)message.Length];
            await _socket.SendAsync(frame, WebSocketMessageType.Text, endOfMessage: true, cancellationToken);
        }
        finally
        {
            _outgoing.Reader.AdvanceTo(message.End);
        }
    }

    /// <summary>
    /// Throws away what arrives until the peer closes. Hanging up on unread data would reset the connection, and the
    /// peer would never see the reason.
    /// </summary>
    public async Task DiscardUntilClosedAsync(CancellationToken cancellationToken = default)
    {
        using var buffer = MemoryPool<byte>.Shared.Rent(Buffers.MinimumSegmentSize);
        while (_socket.State is WebSocketState.Open or WebSocketState.CloseSent)
        {
            await _socket.ReceiveAsync(buffer.Memory, cancellationToken);
        }
    }

    /// <summary>Drops the connection. Call it when no send or receive is in progress, or to make them fail.</summary>
    public void Dispose() => _socket.Dispose();

    private static async ValueTask<ReadOnlySequence<byte>> TakeAsync(Pipe pipe)
    {
        await pipe.Writer.FlushAsync();
        return pipe.Reader.TryRead(out var result) ? result.Buffer : ReadOnlySequence<byte>.Empty;
    }

    private async ValueTask<T?> ReceiveAsync<T>(Func<EnvelopeSocket, ReadOnlySequence<byte>, T> read, CancellationToken cancellationToken)
        where T : class
    {
        // An empty buffer waits for the frame's header without taking memory from the pool.
        var received = await _socket.ReceiveAsync(Memory<byte>.Empty, cancellationToken);
        var length = 0L;
        while (!received.EndOfMessage && length <= _maxMessageBytes)
        {
            received = await _socket.ReceiveAsync(_incoming.Writer.GetMemory(MinReceiveBytes), cancellationToken);
            _incoming.Writer.Advance(received.Count);
            length += received.Count;
        }

        var message = await TakeAsync(_incoming);
        try
        {
            return received.MessageType == WebSocketMessageType.Close ? null
                : length <= _maxMessageBytes ? read(this, message)
                : throw new EnvelopeException(
                    ErrorCodes.MessageTooLarge,
                    $"A message is larger than the limit of {_maxMessageBytes} bytes. Send media in smaller chunks.")
                { Fatal = true };
        }
        finally
        {
            if (!message.IsEmpty)
            {
                _incoming.Reader.AdvanceTo(message.End);
            }
        }
    }
}
