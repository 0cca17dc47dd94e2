using System.Net;
using System.Net.WebSockets;
using System.Runtime.CompilerServices;
using LiveServer.Protocol;

namespace LiveServer.Client;

/// <summary>One session with a live agent.</summary>
/// <remarks>
/// Any number of sends and one receive may be in progress at once. Keep receiving: that is also when pings are answered.
/// Cancelling a send or a receive drops the connection.
/// </remarks>
public sealed class LiveClient : IAsyncDisposable
{
    private readonly ClientWebSocket _socket;
    private readonly EnvelopeSocket _envelopes;
    private readonly LiveClientOptions _options;
    private readonly SemaphoreSlim _sending = new(1);

    private LiveClient(ClientWebSocket socket, LiveClientOptions options) =>
        (_socket, _envelopes, _options) = (socket, new(socket, options.Messages), options);

    /// <summary>The status with which the server closed, once it has.</summary>
    public WebSocketCloseStatus? CloseStatus => _socket.CloseStatus;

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
        var socket = new ClientWebSocket();
        try
        {
            socket.Options.CollectHttpResponseDetails = true;
            (socket.Options.KeepAliveInterval, socket.Options.KeepAliveTimeout) = (TimeSpan.FromSeconds(15), TimeSpan.FromSeconds(30));
            options.ConfigureSocket?.Invoke(socket.Options);
            using var deadline = new CancellationTokenSource(options.HandshakeTimeout, options.TimeProvider);
            await using var forward = cancellationToken.Register(deadline.Cancel);
            await socket.ConnectAsync(address, deadline.Token);

            var client = new LiveClient(socket, options);
            if (options.Config is { } config)
            {
                await client.ConfigureAsync(config, deadline.Token);
            }

            return client;
        }
        catch (Exception exception)
        {
            var status = socket.HttpStatusCode;
            socket.Dispose();
            cancellationToken.ThrowIfCancellationRequested();
            if (exception is WebSocketException or OperationCanceledException)
            {
                throw CannotConnect(address, status, exception);
            }

            throw;
        }
    }

    /// <summary>Sends a part.</summary>
    /// <exception cref="LiveConnectionException">The connection is lost or closed.</exception>
    public Task SendAsync(ProcessorPart part, CancellationToken cancellationToken = default) =>
        SendAsync(() => _envelopes.SendAsync(part, cancellationToken), cancellationToken);

    /// <summary>Sends UTF-8 text as one message, whatever it holds. This is for testing servers.</summary>
    /// <inheritdoc cref="SendAsync(ProcessorPart, CancellationToken)" path="/exception"/>
    public Task SendRawAsync(ReadOnlyMemory<byte> message, CancellationToken cancellationToken = default) =>
        SendAsync(() => _socket.SendAsync(message, WebSocketMessageType.Text, endOfMessage: true, cancellationToken), cancellationToken);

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
        ReceiveAsync(_envelopes.ReceiveAsync, cancellationToken);

    /// <summary>Receives the next message as it is, or null once the server has closed. This is for testing servers.</summary>
    /// <exception cref="LiveConnectionException">The connection is lost.</exception>
    public ValueTask<byte[]?> ReceiveRawAsync(CancellationToken cancellationToken = default) =>
        ReceiveAsync(_envelopes.ReceiveRawAsync, cancellationToken);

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
    public async ValueTask DisposeAsync()
    {
        if (_socket.State is WebSocketState.Open or WebSocketState.CloseReceived)
        {
            using var deadline = new CancellationTokenSource(_options.HandshakeTimeout, _options.TimeProvider);
            await _socket.CloseAsync(WebSocketCloseStatus.NormalClosure, null, deadline.Token)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        _envelopes.Dispose();
    }

    private static LiveConnectionException CannotConnect(Uri address, HttpStatusCode status, Exception cause)
    {
        var reason = status switch
        {
            0 when cause is OperationCanceledException => "it did not answer in time",
            0 => $"{cause.GetBaseException().Message.TrimEnd('.')}. Check that the server is running",
            HttpStatusCode.NotFound => "there is no agent at that path (404)",
            HttpStatusCode.Forbidden => "it refused this origin or host name (403); its log says how to allow it",
            HttpStatusCode.ServiceUnavailable => "it is full or shutting down (503)",
            _ => $"it answered with HTTP {(int)status} instead of a WebSocket",
        };

        // Without the query and user name, which may hold a credential.
        var shown = address.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped);
        return new($"Cannot connect to {shown}: {reason}.", cause) { StatusCode = status == 0 ? null : status };
    }

    private static bool IsLoss(Exception exception, CancellationToken cancellationToken) =>
        exception is WebSocketException or ObjectDisposedException or OperationCanceledException
            && !cancellationToken.IsCancellationRequested;

    private static LiveConnectionException Lost(Exception cause) => new("The connection to the server was lost.", cause);

    private async Task SendAsync(Func<ValueTask> send, CancellationToken cancellationToken)
    {
        await _sending.WaitAsync(cancellationToken);
        try
        {
            await send();
        }
        catch (Exception exception) when (IsLoss(exception, cancellationToken))
        {
            throw Lost(exception);
        }
        finally
        {
            _sending.Release();
        }
    }

    private async ValueTask<T?> ReceiveAsync<T>(Func<CancellationToken, ValueTask<T?>> receive, CancellationToken cancellationToken)
        where T : class
    {
        try
        {
            return _socket.CloseStatus is null ? await receive(cancellationToken) : null;
        }
        catch (Exception exception) when (IsLoss(exception, cancellationToken))
        {
            throw Lost(exception);
        }
    }
}
