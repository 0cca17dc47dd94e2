using System.Net;
using System.Net.WebSockets;
using LiveServer.Protocol;

namespace LiveServer.Client;

/// <summary>One socket. Any number of sends and one receive may be in progress.</summary>
internal sealed class Connection : IAsyncDisposable
{
    private readonly ClientWebSocket _socket;
    private readonly EnvelopeSocket _envelopes;
    private readonly LiveClientOptions _options;
    private readonly SemaphoreSlim _sending = new(1);

    private Connection(ClientWebSocket socket, LiveClientOptions options) =>
        (_socket, _envelopes, _options) = (socket, new(socket, options.Messages), options);

    public WebSocketCloseStatus? CloseStatus => _socket.CloseStatus;

    /// <summary>The number of the message last received, if it had one.</summary>
    public long? Sequence => _envelopes.Sequence;

    /// <exception cref="LiveConnectionException">The server cannot be reached, or refused.</exception>
    public static async Task<Connection> OpenAsync(
        Uri address,
        string? query,
        LiveClientOptions options,
        CancellationToken cancellationToken)
    {
        string?[] parameters =
            [address.Query.TrimStart('?'), options.Thread is { } id ? $"thread={Uri.EscapeDataString(id)}" : null, query];
        var target = new UriBuilder(address) { Query = string.Join('&', parameters.Where(parameter => parameter?.Length > 0)) };
        var socket = new ClientWebSocket();
        try
        {
            using var deadline = new CancellationTokenSource(options.HandshakeTimeout, options.TimeProvider);
            await using var forward = cancellationToken.Register(deadline.Cancel);
            Configure(socket.Options, options, options.Credential is null ? null : await options.Credential(deadline.Token));
            await socket.ConnectAsync(target.Uri, deadline.Token);
            return new(socket, options);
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

    public Task SendAsync(ProcessorPart part, long? sequence, CancellationToken cancellationToken) =>
        SendAsync(() => _envelopes.SendAsync(part, sequence, cancellationToken), cancellationToken);

    public Task SendRawAsync(ReadOnlyMemory<byte> message, WebSocketMessageType type, CancellationToken cancellationToken) =>
        SendAsync(() => _socket.SendAsync(message, type, endOfMessage: true, cancellationToken), cancellationToken);

    public ValueTask<ProcessorPart?> ReceiveAsync(CancellationToken cancellationToken) =>
        ReceiveAsync(_envelopes.ReceiveAsync, cancellationToken);

    public ValueTask<byte[]?> ReceiveRawAsync(CancellationToken cancellationToken) =>
        ReceiveAsync(_envelopes.ReceiveRawAsync, cancellationToken);

    public void Abort() => _socket.Abort();

    /// <summary>Closes, politely if the server answers in time.</summary>
    public async ValueTask DisposeAsync()
    {
        if (_socket.State is WebSocketState.Open or WebSocketState.CloseReceived)
        {
            using var deadline = new CancellationTokenSource(_options.HandshakeTimeout, _options.TimeProvider);
            await CloseAsync(deadline.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        _envelopes.Dispose();

        async Task CloseAsync(CancellationToken token) => await _socket.CloseAsync(WebSocketCloseStatus.NormalClosure, null, token);
    }

    private static void Configure(ClientWebSocketOptions socket, LiveClientOptions options, string? key)
    {
        socket.CollectHttpResponseDetails = true;
        (socket.KeepAliveInterval, socket.KeepAliveTimeout) = (TimeSpan.FromSeconds(15), TimeSpan.FromSeconds(30));
        if (options.Binary)
        {
            socket.AddSubProtocol(EnvelopeSocket.BinarySubprotocol);
        }

        if (key?.Trim() is { Length: > 0 } credential)
        {
            socket.SetRequestHeader(
                "Authorization",
                credential.AsSpan().ContainsAnyExceptInRange('!', '~')
                    ? throw new LiveConnectionException("The key holds a space or a character that no key has.")
                    : $"Bearer {credential}");
        }

        options.ConfigureSocket?.Invoke(socket);
    }

    private static LiveConnectionException CannotConnect(Uri address, HttpStatusCode status, Exception cause)
    {
        var reason = status switch
        {
            0 when cause is OperationCanceledException => "it did not answer in time",
            0 when cause.InnerException is HttpRequestException { HttpRequestError: HttpRequestError.SecureConnectionError } =>
                $"TLS failed ({cause.GetBaseException().Message.TrimEnd('.')}). Check its certificate, or use ws:// if it has none",
            0 => $"{cause.GetBaseException().Message.TrimEnd('.')}. Check that the server is running",
            HttpStatusCode.Unauthorized => "it needs a valid key (401)",
            HttpStatusCode.NotFound => "there is no such agent or thread (404)",
            HttpStatusCode.Forbidden => "it refused this origin or host name (403); its log says how to allow it",
            HttpStatusCode.TooManyRequests => "this user has too many sessions or requests (429)",
            HttpStatusCode.ServiceUnavailable => "it is full, shutting down or without its database (503)",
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
        catch (OperationCanceledException) when (cancellationToken.IsCancellationRequested)
        {
            // The framework does so only if it had to wait, which would leave the caller guessing.
            _socket.Abort();
            throw;
        }
        catch (Exception exception) when (IsLoss(exception, cancellationToken))
        {
            throw Lost(exception);
        }
    }
}
