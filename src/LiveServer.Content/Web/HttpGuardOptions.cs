using System.Net;

namespace LiveServer.Content;

/// <summary>What a <see cref="GuardedHttpClient"/> may reach. The defaults suit an address that a client or a model gave.</summary>
public record HttpGuardOptions
{
    /// <summary>For an address that the operator wrote: it may be private or loopback, and the system's proxy is used.</summary>
    public static HttpGuardOptions Trusted { get; } =
        new() { BlockPrivateIps = false, BlockLocalhost = false, UseProxy = true, UserAgent = "LiveServer" };

    /// <summary>Whether to refuse private, link-local, multicast and reserved addresses. The default is true.</summary>
    public bool BlockPrivateIps { get; init; } = true;

    /// <summary>Whether to refuse this machine's loopback addresses. The default is true.</summary>
    public bool BlockLocalhost { get; init; } = true;

    /// <summary>Whether to refuse the metadata services of cloud providers. The default is true.</summary>
    public bool BlockMetadataEndpoints { get; init; } = true;

    /// <summary>The only domains that may be reached, with their subdomains, or null for any.</summary>
    public IReadOnlyList<string>? AllowedDomains { get; init; }

    /// <summary>Domains that are refused, with their subdomains, even if they are also allowed.</summary>
    public IReadOnlyList<string>? BlockedDomains { get; init; }

    /// <summary>Which of <c>http</c> and <c>https</c> may be used. By default, both.</summary>
    public IReadOnlyList<string> AllowedSchemes { get; init; } = ["http", "https"];

    /// <summary>The most bytes in a body, after decompression. The default is 10 MiB.</summary>
    public int MaxResponseSize { get; init; } = 10 * 1024 * 1024;

    /// <summary>How many redirects a GET follows. The default is 5. Other methods follow none.</summary>
    public int MaxRedirects { get; init; } = 5;

    /// <summary>The deadline for a request, its redirects and the whole body. The default is 15 seconds.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(15);

    /// <summary>The User-Agent of requests that have none.</summary>
    public string UserAgent { get; init; } = "GenAI-Processors/UrlFetchProcessor";

    /// <summary>Whether to use the system's proxy. The proxy then resolves names, so only it can refuse what they lead to.</summary>
    public bool UseProxy { get; init; }

    /// <summary>Finds a name's addresses. By default, the system's resolver.</summary>
    public Func<string, CancellationToken, Task<IPAddress[]>>? Resolver { get; init; }

    /// <summary>Connects to an address that has passed the guard. By default, over TCP.</summary>
    public Func<IPEndPoint, CancellationToken, Task<Stream>>? Connector { get; init; }

    /// <summary>The clock for the deadline.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;
}
