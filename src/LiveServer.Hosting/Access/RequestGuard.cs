using System.IO.Enumeration;
using System.Net;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace LiveServer.Hosting.Access;

/// <summary>
/// Keeps other sites' pages away from an agent. Browsers let any page open a socket to any address, so the server has to
/// check <c>Origin</c>, and <c>Host</c> too, since a page can point its own DNS name at this machine.
/// </summary>
internal sealed partial class RequestGuard(IOptions<LiveServerOptions> options, ILogger<RequestGuard> logger)
{
    private static readonly string MachineName = Dns.GetHostName();

    public static bool IsOriginPattern(string pattern) => pattern is "*" or "null" || OriginShape().IsMatch(pattern.Replace('*', '0'));

    /// <summary>Why the request is refused, or null when it may go on.</summary>
    public string? Check(HttpRequest request)
    {
        var host = request.Host.Host.TrimEnd('.');
        if (!IsLoopback(host)
            && !IPAddress.TryParse(host, out _)
            && !SameName(host, MachineName)
            && !IsListed(options.Value.AllowedHosts, host))
        {
            LogHostRefused(Uri.CheckHostName(host) == UriHostNameType.Unknown ? "(malformed)" : host);
            return "This server does not answer to that host name. Its log says how to allow it.";
        }

        var origin = request.Headers.Origin.ToString();
        if (origin.Length > 0 && !IsAllowedOrigin(origin, host))
        {
            LogOriginRefused(origin == "null" || OriginShape().IsMatch(origin) ? origin : "(malformed)");
            return "Pages from this origin may not connect. The server's log says how to allow it.";
        }

        return null;
    }

    private static bool SameName(string left, string right) => left.Equals(right, StringComparison.OrdinalIgnoreCase);

    private static bool IsLoopback(string host) =>
        SameName(host, "localhost")
        || host.EndsWith(".localhost", StringComparison.OrdinalIgnoreCase)
        || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address));

    private static bool IsListed(IList<string> patterns, string value) =>
        patterns.Any(pattern => FileSystemName.MatchesSimpleExpression(pattern.TrimEnd('/'), value));

    // No path and no user name, so that a wildcard cannot match inside one.
    [GeneratedRegex(@"\A[A-Za-z0-9][A-Za-z0-9+.-]{0,31}://(?<host>[A-Za-z0-9._-]{1,253}|\[[0-9A-Fa-f:.]{2,45}\])(:[0-9]{1,5})?/?\z")]
    private static partial Regex OriginShape();

    private bool IsAllowedOrigin(string origin, string ownHost)
    {
        var allowed = options.Value.AllowedOrigins;
        if (OriginShape().Match(origin) is not { Success: true } match)
        {
            return allowed.Contains("*") || (origin == "null" && allowed.Contains("null"));
        }

        var host = match.Groups["host"].Value;
        return IsLoopback(host) || SameName(host, ownHost) || IsListed(allowed, origin.TrimEnd('/'));
    }

    [LoggerMessage(
        LogLevel.Warning,
        "Refused a page from another origin. To allow it, add --allow-origin {Origin} (or LiveServerOptions.AllowedOrigins).")]
    private partial void LogOriginRefused(string origin);

    [LoggerMessage(
        LogLevel.Warning,
        "Refused a request for an unknown host name. To allow it, add --allow-host {Host} (or LiveServerOptions.AllowedHosts).")]
    private partial void LogHostRefused(string host);
}
