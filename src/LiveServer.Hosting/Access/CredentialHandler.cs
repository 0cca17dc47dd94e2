using System.Security.Claims;
using System.Text.Encodings.Web;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace LiveServer.Hosting.Access;

/// <summary>Finds the user from a socket's ticket, an API key, or the application's other scheme.</summary>
internal sealed class CredentialHandler(
    IOptionsMonitor<LiveAccessOptions> options,
    ILoggerFactory loggers,
    UrlEncoder encoder,
    ITickets tickets) : AuthenticationHandler<LiveAccessOptions>(options, loggers, encoder)
{
    private const string Bearer = "Bearer ";

    // Part of every stored owner, so it is fixed.
    private const string ApiKeyIssuer = "api-key";

    protected override async Task<AuthenticateResult> HandleAuthenticateAsync()
    {
        // Addresses end up in the logs of proxies, so a ticket opens a socket and nothing else.
        if (Request.Query["ticket"] is [{ } ticket] && Context.GetEndpoint()?.Metadata.GetMetadata<TakesTickets>() is not null)
        {
            return await tickets.RedeemAsync(ticket) is { } holder ? Success(holder) : AuthenticateResult.Fail("The ticket is not valid.");
        }

        var header = Request.Headers.Authorization.ToString();
        if (header.StartsWith(Bearer, StringComparison.OrdinalIgnoreCase) && Options.UserOf(header[Bearer.Length..].Trim()) is { } name)
        {
            Claim[] claims =
                [.. new[] { ClaimTypes.NameIdentifier, ClaimTypes.Name }.Select(type => new Claim(type, name, null, ApiKeyIssuer))];
            return Success(new(new ClaimsIdentity(claims, Scheme.Name)));
        }

        return Options.OtherScheme is { } other ? await Context.AuthenticateAsync(other) : AuthenticateResult.NoResult();
    }

    private AuthenticateResult Success(ClaimsPrincipal user) => AuthenticateResult.Success(new(user, Scheme.Name));
}

/// <summary>Marks the endpoints that are sockets.</summary>
internal sealed class TakesTickets;

/// <summary>Is a service once <see cref="LiveServerBuilder.RequireUsers"/> has been called.</summary>
internal sealed class UsersRequired;
