using Microsoft.AspNetCore.Http;

namespace LiveServer.Hosting.Access;

/// <summary>Why a request is not served, as problem details.</summary>
internal sealed record Refusal(int Status, string Reason) : IResult
{
    /// <summary>Further members of the problem, for a protocol that has its own.</summary>
    public IDictionary<string, object?>? Extensions { get; init; }

    public Task ExecuteAsync(HttpContext httpContext)
    {
        if (Status is StatusCodes.Status429TooManyRequests or StatusCodes.Status503ServiceUnavailable)
        {
            httpContext.Response.Headers.RetryAfter = "1";
        }

        return Results.Problem(Reason, statusCode: Status, extensions: Extensions).ExecuteAsync(httpContext);
    }
}
