using System.Security.Claims;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace LiveServer.Hosting.Access;

/// <summary>What every route passes before its body is read: origin and host, the credential, and the user's rate.</summary>
internal sealed class RequestGate(RequestGuard guard, IUserQuotas quotas, ITickets tickets, UsersRequired? usersRequired = null)
{
    /// <summary>Puts endpoints behind the gate. Pages from an allowed origin may call them and read the answer.</summary>
    /// <param name="routes">The endpoints.</param>
    /// <param name="isPublic">Whether they hold nothing of any user's, so that only the origin and the host are checked.</param>
    public static T Protect<T>(T routes, bool isPublic = false)
        where T : IEndpointConventionBuilder
    {
        routes.Add(endpoint =>
        {
            var gate = endpoint.ApplicationServices.GetService<RequestGate>()
                ?? throw new InvalidOperationException("Call builder.Services.AddLiveServer() before mapping LiveServer's routes.");
            var next = endpoint.RequestDelegate!;
            endpoint.RequestDelegate = context => gate.PassAsync(context, next, isPublic);
            if (endpoint.Metadata.OfType<IHttpMethodMetadata>().LastOrDefault() is { } methods)
            {
                endpoint.Metadata.Add(new HttpMethodMetadata(methods.HttpMethods, acceptCorsPreflight: true));
            }
        });
        return routes;
    }

    /// <summary>The key of the user of a request that has passed the gate.</summary>
    public static string UserOf(HttpContext context) => UserKeys.Of(context.User)!;

    /// <summary>Adds the CORS headers, and returns whether they are the whole answer.</summary>
    private static bool AllowOrigin(HttpContext context)
    {
        var (asked, answer) = (context.Request.Headers, context.Response.Headers);
        answer.Vary = "Origin";
        if (asked.Origin.Count == 0)
        {
            return false;
        }

        (answer.AccessControlAllowOrigin, answer.AccessControlExposeHeaders) = (asked.Origin, "*");
        if (!HttpMethods.IsOptions(context.Request.Method))
        {
            return false;
        }

        (answer.AccessControlAllowMethods, answer.AccessControlAllowHeaders, answer.AccessControlMaxAge) = ("*", "*, Authorization", "600");
        context.Response.StatusCode = StatusCodes.Status204NoContent;
        return true;
    }

    private async Task PassAsync(HttpContext context, RequestDelegate next, bool isPublic)
    {
        if (guard.Check(context.Request) is { } forbidden)
        {
            await new Refusal(StatusCodes.Status403Forbidden, forbidden).ExecuteAsync(context);
        }
        else if (!AllowOrigin(context))
        {
            context.Response.Headers.CacheControl = "no-store";
            var refusal = isPublic ? null : await CheckUserAsync(context);
            await (refusal?.ExecuteAsync(context) ?? next(context));
        }
    }

    // Addresses end up in the logs of proxies, so a ticket opens a socket and nothing else. The authentication handler cannot tell:
    // the framework may run it before routing, and keeps its answer.
    private async Task<ClaimsPrincipal?> FindUserAsync(HttpContext context) =>
        context.Request.Query["ticket"] is [{ } ticket] && context.GetEndpoint()?.Metadata.GetMetadata<TakesTickets>() is not null
            ? await tickets.RedeemAsync(ticket)
            : usersRequired is null ? context.User
            : (await context.AuthenticateAsync(LiveAccessOptions.Scheme)).Principal;

    private async Task<Refusal?> CheckUserAsync(HttpContext context)
    {
        if (await FindUserAsync(context) is not { } principal)
        {
            context.Response.Headers.WWWAuthenticate = "Bearer";
            return new(
                StatusCodes.Status401Unauthorized,
                "The credential is missing, wrong or expired. Send 'Authorization: Bearer KEY', or open a socket with a new ticket.");
        }

        context.User = principal;
        return UserKeys.Of(context.User) switch
        {
            null => new(StatusCodes.Status403Forbidden, "The credential names no user. It needs a 'sub' claim of one short line."),
            UserKeys.Anonymous => null,
            var user when await quotas.TryRequestAsync(user) => null,
            _ => new(StatusCodes.Status429TooManyRequests, "You have made too many requests this minute. Try again shortly."),
        };
    }
}
