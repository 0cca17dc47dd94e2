namespace LiveServer.Content;

/// <summary>
/// An <see cref="HttpClient"/> for addresses that somebody else chose. It checks the address that it really dials, and again at each
/// redirect. It keeps no cookies, and returns a response only when the whole body has come, within a size and a deadline.
/// </summary>
/// <remarks>Share one between requests. Failures are <see cref="GuardedHttpException"/>s. Only the asynchronous methods work.</remarks>
public sealed class GuardedHttpClient : HttpClient
{
    private readonly GuardHandler _guard;

    /// <summary>Makes the client. By default it reaches only public addresses.</summary>
    /// <exception cref="ArgumentException">A domain or a limit is not valid.</exception>
    public GuardedHttpClient(HttpGuardOptions? options = null)
        : this(new GuardHandler(options ?? new()))
    {
    }

    private GuardedHttpClient(GuardHandler guard)
        : base(guard) => (_guard, Timeout) = (guard, System.Threading.Timeout.InfiniteTimeSpan);

    /// <summary>Checks an address without connecting, so that one can be refused when it is given. Each request is still checked.</summary>
    /// <exception cref="GuardedHttpException">It is refused, or its name has no address.</exception>
    public Task CheckAsync(Uri address, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(address);
        return _guard.CheckAsync(address, cancellationToken);
    }
}

/// <summary>Why a guarded request failed.</summary>
public enum HttpGuardFailure
{
    /// <summary>The address, or one that it redirects to, is not allowed.</summary>
    Refused,

    /// <summary>The name has no address, the connection failed, or the answer was broken.</summary>
    Unreachable,

    /// <summary>The deadline passed.</summary>
    TimedOut,

    /// <summary>The body is over the limit.</summary>
    TooLarge,

    /// <summary>The redirects went past their limit.</summary>
    TooManyRedirects,
}

/// <summary>A failed request of a <see cref="GuardedHttpClient"/>. Its message may name the host, but never a path or a query.</summary>
/// <param name="failure">The cause.</param>
/// <param name="message">The cause in words.</param>
/// <param name="innerException">The underlying failure, for the log.</param>
public sealed class GuardedHttpException(HttpGuardFailure failure, string message, Exception? innerException = null)
    : HttpRequestException(message, innerException)
{
    /// <summary>The cause.</summary>
    public HttpGuardFailure Failure => failure;
}
