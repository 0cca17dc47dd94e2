using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using LiveServer.Hosting;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.HttpOverrides;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Configuration;

namespace LiveServer.Cli.Serve;

/// <summary>Where the server listens, from its flags or from Kestrel's standard configuration.</summary>
internal sealed class Listening(ParseResult parsed, IConfiguration configuration)
{
    private static readonly Option<int> Port = new("--port")
    {
        Description = "The port. With 0 the system picks one.",
        DefaultValueFactory = _ => LiveServerHost.DefaultPort,
    };

    private static readonly Option<string> Host = new("--host")
    {
        Description = "The address to listen on. 0.0.0.0 is every IPv4 address.",
        DefaultValueFactory = _ => "localhost",
    };

    private readonly string _host = parsed.GetRequiredValue(Host);
    private readonly int _port = parsed.GetValue(Port);
    private readonly IConfigurationSection _kestrel = configuration.GetSection("Kestrel");

    public static Option[] Options { get; } = [Port, Host];

    /// <summary>Whether only this machine can connect.</summary>
    public bool IsLoopback => (Endpoints.Any() ? Endpoints.Select(HostOf) : [_host]).All(host =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
            || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address)));

    private IEnumerable<IConfigurationSection> Endpoints => _kestrel.GetSection("Endpoints").GetChildren();

    public void Configure(WebApplicationBuilder builder)
    {
        var listen = Endpoints.Any() ? null : FromFlags();

        // Kestrel would look for them beside the tool.
        foreach (var (key, file) in _kestrel.AsEnumerable().Where(IsCertificateFile).ToList())
        {
            configuration[key] = Path.GetFullPath(file!);
        }

        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel =>
        {
            kestrel.Configure(_kestrel, reloadOnChange: false);
            listen?.Invoke(kestrel);
        });
    }

    /// <summary>Honours the switch that ASP.NET Core's own defaults do. It trusts whoever connects to be the proxy.</summary>
    public void UseForwardedHeaders(WebApplication app)
    {
        if ("true".Equals(configuration["ASPNETCORE_FORWARDEDHEADERS_ENABLED"], StringComparison.OrdinalIgnoreCase))
        {
            var forwarded =
                new ForwardedHeadersOptions { ForwardedHeaders = ForwardedHeaders.XForwardedFor | ForwardedHeaders.XForwardedProto };
            forwarded.KnownIPNetworks.Clear();
            forwarded.KnownProxies.Clear();
            app.UseForwardedHeaders(forwarded);
        }
    }

    public async Task StartAsync(WebApplication app, CancellationToken cancellationToken)
    {
        try
        {
            await app.StartAsync(cancellationToken);
        }
        catch (NotSupportedException failure) when (failure.Message.Contains("private key", StringComparison.Ordinal))
        {
            throw new UsageException("The certificate has no private key. Name its file in Kestrel__Certificates__Default__KeyPath.");
        }
        catch (Exception failure)
            when (failure is IOException or SocketException or CryptographicException or InvalidOperationException
                or UnauthorizedAccessException)
        {
            throw new UsageException(failure.InnerException is AddressInUseException && !Endpoints.Any()
                ? $"Port {_port} is already in use. Stop the program that has it, or choose another with --port."
                : $"Cannot listen{(Endpoints.Any() ? "" : $" on {_host} port {_port}")}: "
                    + $"{failure.GetBaseException().Message.TrimEnd('.')}.");
        }
    }

    private static bool IsCertificateFile(KeyValuePair<string, string?> setting) =>
        setting.Value is { Length: > 0 } && ConfigurationPath.GetSectionKey(setting.Key).ToUpperInvariant() is "PATH" or "KEYPATH";

    private static string HostOf(IConfigurationSection endpoint)
    {
        try
        {
            return BindingAddress.Parse(endpoint["Url"] ?? "") is { IsUnixPipe: false, Host: var host } ? host : "localhost";
        }
        catch (FormatException)
        {
            throw new UsageException($"Kestrel__Endpoints__{endpoint.Key}__Url must be an address such as https://0.0.0.0:8765.");
        }
    }

    private Action<KestrelServerOptions> FromFlags()
    {
        if (_port is < 0 or > IPEndPoint.MaxPort)
        {
            throw new UsageException($"--port must be from 0 to {IPEndPoint.MaxPort}.");
        }

        var hasCertificate = _kestrel.GetSection("Certificates:Default").Exists();
        Action<ListenOptions> secure = endpoint => _ = hasCertificate ? endpoint.UseHttps() : endpoint;
        var isLocalhost = _host.Equals("localhost", StringComparison.OrdinalIgnoreCase);

        // The system cannot be asked for one free port on two addresses.
        return isLocalhost && _port != 0 ? kestrel => kestrel.ListenLocalhost(_port, secure)
            : IPAddress.TryParse(isLocalhost ? "127.0.0.1" : _host, out var address) ? kestrel => kestrel.Listen(address, _port, secure)
            : throw new UsageException($"--host must be localhost or an IP address, not '{_host}'. For a DNS name, use --allow-host.");
    }
}
