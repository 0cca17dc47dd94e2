using System.Net;
using System.Net.Sockets;

namespace LiveServer.Content;

/// <summary>The work of a <see cref="GuardedHttpClient"/>.</summary>
internal sealed class GuardHandler : HttpMessageHandler
{
    private readonly HttpGuardOptions _options;
    private readonly AddressRules _rules;
    private readonly HttpMessageInvoker _inner;

    public GuardHandler(HttpGuardOptions options)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(options.MaxResponseSize);
        ArgumentOutOfRangeException.ThrowIfNegative(options.MaxRedirects);
        (_options, _rules) = (options, new(options));
        _inner = new(new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            AutomaticDecompression = DecompressionMethods.All,
            UseCookies = false,
            UseProxy = options.UseProxy,
            ActivityHeadersPropagator = null,
            PooledConnectionLifetime = TimeSpan.FromMinutes(5),
            ConnectCallback = (context, token) => ConnectAsync(context.DnsEndPoint, token),
        });
    }

    public Task CheckAsync(Uri address, CancellationToken cancellationToken) => WithinDeadlineAsync(
        token =>
        {
            _rules.Require(address);
            return ResolveAsync(address.IdnHost, token);
        },
        cancellationToken);

    protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) =>
        WithinDeadlineAsync(token => FollowAsync(request, token), cancellationToken);

    protected override void Dispose(bool disposing)
    {
        _inner.Dispose();
        base.Dispose(disposing);
    }

    private static async Task<Stream> DialAsync(IPEndPoint endPoint, CancellationToken cancellationToken)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(endPoint, cancellationToken);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private static HttpRequestMessage Redirect(HttpRequestMessage from, Uri to)
    {
        // Any other header may be a credential for the first server.
        var sameOrigin =
            Uri.Compare(from.RequestUri, to, UriComponents.SchemeAndServer, UriFormat.UriEscaped, StringComparison.Ordinal) == 0;
        var next = new HttpRequestMessage(from.Method, to);
        foreach (var (name, values) in from.Headers.NonValidated.Where(header => sameOrigin || header.Key is "Accept" or "User-Agent"))
        {
            next.Headers.TryAddWithoutValidation(name, values);
        }

        return next;
    }

    private async Task<T> WithinDeadlineAsync<T>(Func<CancellationToken, Task<T>> work, CancellationToken cancellationToken)
    {
        using var deadline = new CancellationTokenSource(_options.Timeout, _options.TimeProvider);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, deadline.Token);
        try
        {
            return await work(either.Token);
        }
        catch (Exception failure) when (failure is not (GuardedHttpException or ObjectDisposedException))
        {
            // Each decompressor has an exception of its own for a broken body.
            cancellationToken.ThrowIfCancellationRequested();
            throw failure.InnerException as GuardedHttpException ?? (deadline.IsCancellationRequested
                ? new(HttpGuardFailure.TimedOut, $"The request timed out after {_options.Timeout.TotalSeconds} seconds.", failure)
                : new(HttpGuardFailure.Unreachable, Describe(failure), failure));
        }

        static string Describe(Exception failure) => (failure as HttpRequestException)?.HttpRequestError switch
        {
            HttpRequestError.ConnectionError => "The server could not be reached.",
            HttpRequestError.SecureConnectionError => "No secure connection could be made. The server's certificate may not be valid.",
            _ => "The server's answer was broken or cut short.",
        };
    }

    private async Task<HttpResponseMessage> FollowAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        if (!request.Headers.Contains("User-Agent"))
        {
            request.Headers.TryAddWithoutValidation("User-Agent", _options.UserAgent);
        }

        for (var redirects = 0; ; redirects++)
        {
            _rules.Require(request.RequestUri!);

            // HTTP/3 would dial by itself.
            (request.Version, request.VersionPolicy) = (HttpVersion.Version11, HttpVersionPolicy.RequestVersionOrLower);
            var response = await _inner.SendAsync(request, cancellationToken);
            if ((int)response.StatusCode is not (301 or 302 or 303 or 307 or 308)
                || request.Method.Method is not ("GET" or "HEAD")
                || !Uri.TryCreate(request.RequestUri, response.Headers.Location, out var target))
            {
                return await BufferAsync(response, cancellationToken);
            }

            response.Dispose();
            request = redirects < _options.MaxRedirects
                ? Redirect(request, target)
                : throw new GuardedHttpException(HttpGuardFailure.TooManyRedirects, $"There were over {_options.MaxRedirects} redirects.");
        }
    }

    private async Task<HttpResponseMessage> BufferAsync(HttpResponseMessage response, CancellationToken cancellationToken)
    {
        try
        {
            await response.Content.LoadIntoBufferAsync(_options.MaxResponseSize, cancellationToken);
            return response;
        }
        catch (Exception failure)
        {
            response.Dispose();
            if (failure is HttpRequestException { HttpRequestError: HttpRequestError.ConfigurationLimitExceeded })
            {
                throw new GuardedHttpException(
                    HttpGuardFailure.TooLarge, $"The response is too large: its size is over {_options.MaxResponseSize} bytes.");
            }

            throw;
        }
    }

    /// <summary>A name with one forbidden address among others is refused, so that the result cannot depend on their order.</summary>
    private async Task<IPAddress[]> ResolveAsync(string host, CancellationToken cancellationToken)
    {
        IPAddress[] addresses;
        try
        {
            addresses = IPAddress.TryParse(host, out var literal)
                ? [literal]
                : await (_options.Resolver ?? Dns.GetHostAddressesAsync)(host, cancellationToken);
        }
        catch (Exception failure) when (failure is SocketException or ArgumentException)
        {
            addresses = [];
        }

        Array.ForEach(addresses, address => _rules.Require(host, address));
        return addresses.Length > 0 ? addresses : throw new GuardedHttpException(HttpGuardFailure.Unreachable, $"'{host}' was not found.");
    }

    // What was checked is what is dialled: the name is never resolved a second time.
    private async ValueTask<Stream> ConnectAsync(DnsEndPoint server, CancellationToken cancellationToken)
    {
        var addresses = await ResolveAsync(server.Host, cancellationToken);
        for (var index = 0; ; index++)
        {
            try
            {
                return await (_options.Connector ?? DialAsync)(new(addresses[index], server.Port), cancellationToken);
            }
            catch (SocketException) when (index + 1 < addresses.Length)
            {
                // The next may be of a family that this machine can reach.
            }
        }
    }
}
