using System.Buffers;
using System.Buffers.Binary;
using System.Net.WebSockets;
using System.Runtime.CompilerServices;

namespace LiveServer.Protocol;

/// <summary>Sends and receives whole envelopes on a WebSocket, through pooled buffers that an idle socket does not hold.</summary>
/// <remarks>One send and one receive may be in progress at a time. Cancelling either aborts the socket.</remarks>
internal sealed class EnvelopeSocket : IDisposable
{
    /// <summary>The WebSocket subprotocol under which bytes travel in binary frames.</summary>
    public const string BinarySubprotocol = "liveserver.binary.v1";

    private const int MinReceiveBytes = 4096;
    private const int MaxBytesInTurn = 64 * 1024;

    private readonly WebSocket _socket;
    private readonly EnvelopeReader _reader;
    private readonly int _maxMessageBytes;
    private readonly FrameBuffer _incoming = new();
    private readonly FrameBuffer _outgoing = new();
    private readonly bool _isBinary;
    private long _turnStart;
    private long _turnBytes;

    /// <summary>Takes over an open socket.</summary>
    public EnvelopeSocket(WebSocket socket, EnvelopeLimits? limits = null)
    {
        ArgumentNullException.ThrowIfNull(socket);
        limits ??= new();
        (_socket, _reader, _maxMessageBytes) = (socket, new(limits), limits.MaxMessageBytes);
        _isBinary = socket.SubProtocol == BinarySubprotocol;
    }

    /// <summary>The number of the message last received, if it had one.</summary>
    public long? Sequence => _reader.Sequence;

    /// <summary>Receives the next envelope, or null once the peer has closed.</summary>
    /// <exception cref="EnvelopeException">The message is malformed. Unless that is fatal, the next can be received.</exception>
    /// <exception cref="WebSocketException">The connection was lost.</exception>
    public ValueTask<ProcessorPart?> ReceiveAsync(CancellationToken cancellationToken = default) =>
        ReceiveAsync(static (socket, message, type) => socket.Decode(message, type), cancellationToken);

    /// <summary>Receives the next message as it is, or null once the peer has closed.</summary>
    /// <inheritdoc cref="ReceiveAsync(CancellationToken)" path="/exception"/>
    public ValueTask<byte[]?> ReceiveRawAsync(CancellationToken cancellationToken = default) =>
        ReceiveAsync(static (_, message, _) => message.ToArray(), cancellationToken);

    /// <summary>Sends one envelope as one frame. Bytes go without base64 if the socket has <see cref="BinarySubprotocol"/>.</summary>
    public ValueTask SendAsync(ProcessorPart part, CancellationToken cancellationToken = default) =>
        SendAsync(part, sequence: null, cancellationToken);

    /// <summary>Sends one envelope, with its number if it has one.</summary>
    public async ValueTask SendAsync(ProcessorPart part, long? sequence, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(part);
        try
        {
            var type = Encode(part, sequence);
            await _socket.SendAsync(_outgoing.Written, type, endOfMessage: true, cancellationToken);
        }
        finally
        {
            _outgoing.Clear();
        }
    }

    /// <summary>
    /// Throws away what arrives until the peer closes. Hanging up on unread data would reset the connection, and the
    /// peer would never see the reason.
    /// </summary>
    public async Task DiscardUntilClosedAsync(CancellationToken cancellationToken = default)
    {
        using var buffer = MemoryPool<byte>.Shared.Rent(MinReceiveBytes);
        while (_socket.State is WebSocketState.Open or WebSocketState.CloseSent)
        {
            await _socket.ReceiveAsync(buffer.Memory, cancellationToken);
        }
    }

    /// <summary>Drops the connection. Call it when no send or receive is in progress, or to make them fail.</summary>
    public void Dispose() => _socket.Dispose();

    private WebSocketMessageType Encode(ProcessorPart part, long? sequence)
    {
        if (!_isBinary || part.Kind != PartKind.Bytes)
        {
            EnvelopeWriter.Write(part, _outgoing, sequence, withData: true);
            return WebSocketMessageType.Text;
        }

        _outgoing.Write(stackalloc byte[sizeof(int)]);
        EnvelopeWriter.Write(part, _outgoing, sequence, withData: false);
        BinaryPrimitives.WriteInt32BigEndian(_outgoing.Written.Span, _outgoing.Written.Length - sizeof(int));
        _outgoing.Write(part.Data.Span);
        return WebSocketMessageType.Binary;
    }

    private ProcessorPart Decode(ReadOnlySequence<byte> message, WebSocketMessageType type) =>
        _isBinary && type == WebSocketMessageType.Binary ? _reader.ReadBinary(message) : _reader.Read(message);

    /// <summary>A socket's own thread serves others too, so a flood or a large message has to leave it.</summary>
    private bool HasUsedItsTurn(int bytes)
    {
        var now = Environment.TickCount64;
        (_turnBytes, _turnStart) = ((now == _turnStart ? _turnBytes : 0) + Math.Max(bytes, 1024), now);
        return _turnBytes > MaxBytesInTurn && !Thread.CurrentThread.IsThreadPoolThread;
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    private async ValueTask<T?> ReceiveAsync<T>(
        Func<EnvelopeSocket, ReadOnlySequence<byte>, WebSocketMessageType, T> read,
        CancellationToken cancellationToken)
        where T : class
    {
        // An empty buffer waits for the frame's header without taking memory from the pool.
        var received = await _socket.ReceiveAsync(Memory<byte>.Empty, cancellationToken);
        var length = 0;
        while (!received.EndOfMessage && length <= _maxMessageBytes)
        {
            // The byte that proves a message too large is not worth doubling the buffer for.
            var room = length < _maxMessageBytes ? _incoming.GetMemory() : new byte[1];
            received = await _socket.ReceiveAsync(room[..Math.Clamp(_maxMessageBytes - length, 1, room.Length)], cancellationToken);
            length += received.Count;
            _incoming.Advance(length <= _maxMessageBytes ? received.Count : 0);
        }

        if (HasUsedItsTurn(length))
        {
            await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        }

        try
        {
            return received.MessageType == WebSocketMessageType.Close ? null
                : length <= _maxMessageBytes ? read(this, new(_incoming.Written), received.MessageType)
                : throw new EnvelopeException(
                    ErrorCodes.MessageTooLarge,
                    $"A message is larger than the limit of {_maxMessageBytes} bytes. Send media in smaller chunks.")
                { Fatal = true };
        }
        finally
        {
            _incoming.Clear();
        }
    }
}
