using System.Net;
using System.Net.Sockets;

namespace LiveServer.Content;

/// <summary>Decides which addresses may be reached. A refusal never says what a name resolved to.</summary>
internal sealed class AddressRules(HttpGuardOptions options)
{
    private static readonly string[] MetadataNames = ["metadata.google.internal", "metadata.goog", "instance-data.ec2.internal"];
    private static readonly IPNetwork[] Loopback = Networks("127.0.0.0/8 ::1/128");
    private static readonly IPNetwork[] Unspecified = Networks("0.0.0.0/8 ::/128");
    private static readonly IPNetwork[] Global = Networks("0.0.0.0/0 2000::/3");

    private static readonly IPNetwork[] MetadataServices = Networks(
        "169.254.169.0/24 169.254.170.0/24 169.254.0.23/32 100.100.100.200/32 168.63.129.16/32 192.0.0.192/32 "
        + "fd00:ec2::/32 fd20:ce::254/128");

    private static readonly IPNetwork[] NotPublic = Networks(
        "10.0.0.0/8 100.64.0.0/10 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24 192.0.2.0/24 192.88.99.0/24 192.168.0.0/16 198.18.0.0/15 "
        + "198.51.100.0/24 203.0.113.0/24 224.0.0.0/3 2001::/23 2001:db8::/32 3fff::/20");

    // NAT64, and the translated and compatible forms, end in an IPv4 address. 6to4 has one after its prefix.
    private static readonly IPNetwork[] EndInIPv4 = Networks("64:ff9b::/96 ::ffff:0:0:0/96 ::/96");
    private static readonly IPNetwork SixToFour = IPNetwork.Parse("2002::/16");

    private readonly string[]? _allowed = options.AllowedDomains?.Select(Domain).ToArray();
    private readonly string[] _blocked = [.. (options.BlockedDomains ?? []).Select(Domain)];

    [Flags]
    private enum Reach
    {
        Public = 0,
        Private = 1,
        Loopback = 2,
        Metadata = 4,
    }

    /// <summary>Checks what can be told without resolving the name.</summary>
    public void Require(Uri address)
    {
        if (address.Scheme is not ("http" or "https") || !options.AllowedSchemes.Contains(address.Scheme, StringComparer.OrdinalIgnoreCase))
        {
            throw Refusal($"The scheme '{address.Scheme}' is not allowed.");
        }

        var host = HostOf(address) ?? throw Refusal("The host name is not valid.");
        if (IsWithin(host, _blocked) || (_allowed is not null && !IsWithin(host, _allowed)))
        {
            throw Refusal($"Domain '{host}' is {(IsWithin(host, _blocked) ? "blocked" : "not among those allowed")}.");
        }

        Require(host, IPAddress.TryParse(host, out var literal) ? ReachOf(literal)
            : IsWithin(host, ["localhost"]) ? Reach.Loopback
            : IsWithin(host, MetadataNames) ? Reach.Metadata
            : Reach.Public);
    }

    public void Require(string host, IPAddress address) => Require(host, ReachOf(address));

    private static GuardedHttpException Refusal(string cause) => new(HttpGuardFailure.Refused, $"Security validation failed: {cause}");

    private static IPNetwork[] Networks(string list) => [.. list.Split(' ').Select(network => IPNetwork.Parse(network))];

    private static string? HostOf(Uri address)
    {
        try
        {
            return address.IdnHost.TrimEnd('.').ToLowerInvariant();
        }
        catch (UriFormatException)
        {
            return null;
        }
    }

    // A list that quietly matched nothing would block nothing.
    private static string Domain(string entry) =>
        entry.Trim().TrimStart('*').Trim('.') is var name && Uri.CheckHostName(name) != UriHostNameType.Unknown
            && HostOf(new UriBuilder("http", name).Uri) is { } host
            ? host
            : throw new ArgumentException($"'{entry}' is not a domain. Write it as example.com, with no scheme, port or path.");

    private static bool IsWithin(string host, string[] domains) =>
        domains.Any(domain => host == domain || host.EndsWith($".{domain}", StringComparison.Ordinal));

    private static Reach ReachOf(IPAddress given)
    {
        // From its bytes, which drops a zone.
        var bytes = given.GetAddressBytes();
        var address = given.IsIPv4MappedToIPv6 ? given.MapToIPv4() : new IPAddress(bytes);
        if (In(Loopback) || In(Unspecified))
        {
            return In(Loopback) ? Reach.Loopback : Reach.Loopback | Reach.Private;
        }

        if (address.AddressFamily == AddressFamily.InterNetworkV6 && (In(EndInIPv4) || SixToFour.Contains(address)))
        {
            var inner = ReachOf(new(bytes.AsSpan(In(EndInIPv4) ? 12 : 2, 4)));
            return inner == Reach.Public ? inner : inner | Reach.Private;
        }

        return (In(MetadataServices) ? Reach.Metadata : Reach.Public) | (In(NotPublic) || !In(Global) ? Reach.Private : Reach.Public);

        bool In(IPNetwork[] networks) =>
            networks.Any(network => network.BaseAddress.AddressFamily == address.AddressFamily && network.Contains(address));
    }

    private void Require(string host, Reach reach)
    {
        var kind = options.BlockMetadataEndpoints && reach.HasFlag(Reach.Metadata) ? "a cloud metadata"
            : options.BlockLocalhost && reach.HasFlag(Reach.Loopback) ? "a loopback (localhost)"
            : options.BlockPrivateIps && reach.HasFlag(Reach.Private) ? "a private or reserved"
            : null;
        if (kind is not null)
        {
            throw Refusal($"'{host}' is blocked, because it is {kind} address.");
        }
    }
}
