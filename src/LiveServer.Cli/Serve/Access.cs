using System.CommandLine;
using LiveServer.Hosting;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.JwtBearer;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;

namespace LiveServer.Cli.Serve;

/// <summary>Who may use the server: origins, host names, API keys and an OpenID Connect issuer.</summary>
internal static class Access
{
    private const string KeysVariable = "LIVESERVER_API_KEYS";
    private const int MinStrongKeyLength = 16;

    private static readonly Option<string[]> Origins = new("--allow-origin")
    {
        Description = "Lets pages from this origin connect, such as https://*.example.com. Repeat it for more.",
        HelpName = "ORIGIN",
    };

    private static readonly Option<string[]> Hosts = new("--allow-host")
    {
        Description = "Lets clients address the server by this DNS name. Repeat it for more.",
        HelpName = "NAME",
    };

    private static readonly Option<bool> Anonymous = new("--allow-anonymous")
    {
        Description = $"Listens beyond this machine although there is no {KeysVariable} and no --jwt-issuer.",
    };

    private static readonly Option<string> Issuer = new("--jwt-issuer")
    {
        Description = "Accepts bearer tokens from this OpenID Connect issuer.",
        HelpName = "URL",
    };

    private static readonly Option<string> Audience = new("--jwt-audience")
    {
        Description = "The audience that those tokens must name, or 'any'.",
        HelpName = "NAME",
    };

    public static Option[] Options { get; } = [Origins, Hosts, Issuer, Audience, Anonymous];

    /// <summary>Sets access up, and returns the warnings for the banner.</summary>
    /// <exception cref="UsageException">A setting is wrong, or the server would be open to a network by accident.</exception>
    public static List<string> Configure(LiveServerBuilder server, ParseResult parsed, bool isLoopback)
    {
        server.Configure(options =>
        {
            Array.ForEach(parsed.GetValue(Origins) ?? [], options.AllowedOrigins.Add);
            Array.ForEach(parsed.GetValue(Hosts) ?? [], options.AllowedHosts.Add);
        });
        var (keys, issuer) = (ReadKeys(), parsed.GetValue(Issuer));
        if (issuer is not null || parsed.GetValue(Audience) is not null)
        {
            AddJwt(server.Services, issuer, parsed.GetValue(Audience));
        }

        if (keys.Count == 0 && issuer is null)
        {
            return isLoopback ? []
                : parsed.GetValue(Anonymous) ? ["Anyone who can reach this server can use its agents and read its threads."]
                : throw new UsageException(
                    "Listening beyond this machine needs authentication. "
                    + $"Set {KeysVariable}=NAME:KEY, use --jwt-issuer, or add --allow-anonymous.");
        }

        server.RequireUsers(access =>
        {
            keys.ForEach(key => access.AddApiKey(key.User, key.Key));
            access.OtherScheme = issuer is null ? null : JwtBearerDefaults.AuthenticationScheme;
        });
        return keys.Exists(key => key.Key.Length < MinStrongKeyLength)
            ? [$"A key in {KeysVariable} is short enough to guess. Make one with: openssl rand -hex 24"]
            : [];
    }

    private static List<(string User, string Key)> ReadKeys()
    {
        // One that is set but empty is a secret that failed to load, and must not mean an open server.
        var entries = Environment.GetEnvironmentVariable(KeysVariable)?.TrimStart('\uFEFF')
            .Split([',', '\n'], StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        List<(string, string)> keys = entries is [] ? throw new UsageException($"{KeysVariable} is set, but holds no NAME:KEY.") : [];
        var check = new LiveAccessOptions();
        foreach (var (index, entry) in (entries ?? []).Index())
        {
            try
            {
                var fields = entry.Split(':', 2, StringSplitOptions.TrimEntries);
                check.AddApiKey(fields[0], fields is [_, var key] ? key : throw new ArgumentException("It must be NAME:KEY."));
                keys.Add((fields[0], fields[1]));
            }
            catch (ArgumentException wrong)
            {
                throw new UsageException($"Entry {index + 1} of {KeysVariable} is wrong. {wrong.Message}");
            }
        }

        return keys;
    }

    private static void AddJwt(IServiceCollection services, string? issuer, string? audience)
    {
        if (!Uri.TryCreate(issuer, UriKind.Absolute, out var address)
            || !(address.Scheme == "https" || address is { Scheme: "http", IsLoopback: true }))
        {
            throw new UsageException("--jwt-issuer must be the issuer's https:// address.");
        }

        if (string.IsNullOrWhiteSpace(audience))
        {
            throw new UsageException(
                "--jwt-issuer needs --jwt-audience, or tokens made for other services would get in. "
                + "If the issuer is yours alone, give 'any'.");
        }

        services.AddSingleton<IAuthenticationConfigurationProvider, SchemeSettings>();
        new AuthenticationBuilder(services).AddJwtBearer(jwt =>
        {
            (jwt.Authority, jwt.Audience, jwt.RequireHttpsMetadata, jwt.MapInboundClaims) = (issuer, audience, !address.IsLoopback, false);
            jwt.BackchannelTimeout = TimeSpan.FromSeconds(10);
            jwt.TokenValidationParameters.ValidateAudience = audience != "any";
            jwt.TokenValidationParameters.ClockSkew = TimeSpan.FromSeconds(30);
        });
    }

    // What AddAuthentication would add, along with data protection, whose keys nothing here uses.
    private sealed class SchemeSettings(IConfiguration configuration) : IAuthenticationConfigurationProvider
    {
        public IConfiguration AuthenticationConfiguration => configuration.GetSection("Authentication");
    }
}
