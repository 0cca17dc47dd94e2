using LiveServer.Hosting.Access;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Net.Http.Headers;

namespace Microsoft.AspNetCore.Builder;

/// <summary>Gives plain HTTP routes the access rules of an agent's socket.</summary>
public static class LiveServerOriginExtensions
{
    /// <summary>Answers 403 to an <c>Origin</c> or <c>Host</c> that an agent would refuse. Allowed pages may read the response.</summary>
    public static TBuilder RequireLiveServerOrigin<TBuilder>(this TBuilder builder)
        where TBuilder : IEndpointConventionBuilder => builder.AddEndpointFilter(async (invocation, next) =>
        {
            var context = invocation.HttpContext;
            context.Response.Headers.Append(HeaderNames.Vary, HeaderNames.Origin);
            if (context.RequestServices.GetRequiredService<RequestGuard>().Check(context.Request) is { } refusal)
            {
                return Results.Text(refusal + "\n", statusCode: StatusCodes.Status403Forbidden);
            }

            context.Response.Headers.AccessControlAllowOrigin = context.Request.Headers.Origin;
            return await next(invocation);
        });
}
