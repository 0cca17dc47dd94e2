using System.Net.WebSockets;
using System.Runtime.CompilerServices;
using LiveServer.Protocol;

namespace LiveServer.Client;

/// <summary>One session with a live agent. By default it outlives a lost connection, with nothing lost or repeated.</summary>
/// <remarks>
/// <para>Any number of sends and one receive may be in progress at once. Keep receiving: that is also when pings are answered and
/// a lost connection is made again. Cancelling a send or a receive drops the connection.</para>
/// <para>If the server has lost the session, the client starts another with the same config and thread, and says so with a state
/// part whose <c>session</c> has <c>resumed: false</c>.</para>
/// </remarks>
public sealed class LiveClient : IAsyncDisposable
{
    private readonly Connection _first;
    private readonly ResumingSession? _resuming;

    private LiveClient(Connection first, ResumingSession? resuming) => (_first, _resuming) = (first, resuming);

    /// <summary>The status with which the server closed, once it has.</summary>
    public WebSocketCloseStatus? CloseStatus => (_resuming?.Connection ?? _first).CloseStatus;

    /// <summary>The session's name in the server's log, once a server that supports resume has been heard from.</summary>
    public string? SessionId => _resuming?.SessionId;

    private Connection Raw => _resuming is null ? _first : throw new InvalidOperationException("Raw messages need Resume to be off.");

    /// <summary>Opens a session.</summary>
    /// <param name="address">A <c>ws://</c> or <c>wss://</c> address.</param>
    /// <param name="options">Settings, or null for the defaults.</param>
    /// <param name="cancellationToken">Cancels connecting.</param>
    /// <exception cref="LiveConnectionException">The server cannot be reached, or refused.</exception>
    public static async Task<LiveClient> ConnectAsync(
        Uri address,
        LiveClientOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(address);
        options ??= new();
        var connection = await Connection.OpenAsync(address, options.Resume ? "resume=new" : null, options, cancellationToken);
        var client = new LiveClient(connection, options.Resume ? new(address, connection, options) : null);
        try
        {
            await (options.Config is { } config ? client.ConfigureAsync(config, cancellationToken) : Task.CompletedTask);
            return client;
        }
        catch
        {
            await client.DisposeAsync();
            throw;
        }
    }

    /// <summary>Sends a part. While the connection is being made again it is kept, up to 16 MiB, and then sending waits.</summary>
    /// <exception cref="LiveConnectionException">The session is lost or closed.</exception>
    public Task SendAsync(ProcessorPart part, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(part);
        return _resuming?.Sender.SendAsync(part, cancellationToken) ?? _first.SendAsync(part, sequence: null, cancellationToken);
    }

    /// <summary>Sends one message, whatever it holds. This is for testing servers, with resume off.</summary>
    /// <inheritdoc cref="SendAsync(ProcessorPart, CancellationToken)" path="/exception"/>
    internal Task SendRawAsync(
        ReadOnlyMemory<byte> message,
        WebSocketMessageType type = WebSocketMessageType.Text,
        CancellationToken cancellationToken = default) => Raw.SendRawAsync(message, type, cancellationToken);

    /// <summary>Asks for a fresh processor with these settings. A health check acknowledges it.</summary>
    public Task ConfigureAsync(Metadata config, CancellationToken cancellationToken = default) =>
        SendAsync(ControlMessages.Config(config), cancellationToken);

    /// <summary>Asks for a fresh processor with the same settings. A health check acknowledges it.</summary>
    public Task ResetAsync(CancellationToken cancellationToken = default) => SendAsync(ControlMessages.Reset, cancellationToken);

    /// <summary>Says that no more audio follows for now, so that the agent need not wait for silence.</summary>
    public Task MicOffAsync(CancellationToken cancellationToken = default) => SendAsync(ControlMessages.MicOff, cancellationToken);

    /// <summary>Receives the next part, health checks included, or null once the server has closed.</summary>
    /// <exception cref="LiveConnectionException">The connection is lost.</exception>
    /// <exception cref="EnvelopeException">The server sent something that is not an envelope.</exception>
    public ValueTask<ProcessorPart?> ReceiveAsync(CancellationToken cancellationToken = default) =>
        _resuming?.ReceiveAsync(cancellationToken) ?? _first.ReceiveAsync(cancellationToken);

    /// <summary>Receives the next message as it is, or null once the server has closed. This is for testing servers too.</summary>
    /// <exception cref="LiveConnectionException">The connection is lost.</exception>
    internal ValueTask<byte[]?> ReceiveRawAsync(CancellationToken cancellationToken = default) => Raw.ReceiveRawAsync(cancellationToken);

    /// <summary>Receives parts until the server closes.</summary>
    /// <inheritdoc cref="ReceiveAsync(CancellationToken)" path="/exception"/>
    public async IAsyncEnumerable<ProcessorPart> ReceiveAllAsync([EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        while (await ReceiveAsync(cancellationToken) is { } part)
        {
            yield return part;
        }
    }

    /// <summary>Closes the session, politely if the server answers in time.</summary>
    public ValueTask DisposeAsync() => _resuming?.DisposeAsync() ?? _first.DisposeAsync();
}
