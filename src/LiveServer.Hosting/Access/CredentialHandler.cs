using System.Security.Claims;
using System.Text.Encodings.Web;
using Microsoft.AspNetCore.Authentication;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace LiveServer.Hosting.Access;

/// <summary>Finds the user from an API key, or the application's other scheme.</summary>
internal sealed class CredentialHandler(IOptionsMonitor<LiveAccessOptions> options, ILoggerFactory loggers, UrlEncoder encoder)
    : AuthenticationHandler<LiveAccessOptions>(options, loggers, encoder)
{
    private const string Bearer = "Bearer ";

    // Part of every stored owner, so it is fixed.
    private const string ApiKeyIssuer = "api-key";

    protected override async Task<AuthenticateResult> HandleAuthenticateAsync()
    {
        var header = Request.Headers.Authorization.ToString();
        if (header.StartsWith(Bearer, StringComparison.OrdinalIgnoreCase) && Options.UserOf(header[Bearer.Length..].Trim()) is { } name)
        {
            Claim[] claims =
                [.. new[] { ClaimTypes.NameIdentifier, ClaimTypes.Name }.Select(type => new Claim(type, name, null, ApiKeyIssuer))];
            return AuthenticateResult.Success(new(new(new ClaimsIdentity(claims, Scheme.Name)), Scheme.Name));
        }

        return Options.OtherScheme is { } other ? await Context.AuthenticateAsync(other) : AuthenticateResult.NoResult();
    }
}

/// <summary>Marks the endpoints that are sockets.</summary>
internal sealed class TakesTickets;

/// <summary>Is a service once <see cref="LiveServerBuilder.RequireUsers"/> has been called.</summary>
internal sealed class UsersRequired;
