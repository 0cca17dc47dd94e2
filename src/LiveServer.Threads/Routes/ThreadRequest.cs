using System.Text.Json;
using LiveServer.Hosting;
using LiveServer.Hosting.Access;
using LiveServer.Threads.Storage;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;

namespace LiveServer.Threads.Routes;

/// <summary>What a route reads from its request. The user comes from the credential, and from nowhere else.</summary>
internal sealed class ThreadRequest(HttpContext context)
{
    // Not the application's own options, which must not change the wire.
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web) { MaxDepth = 1024 };

    public HttpContext Context => context;

    public string User => RequestGate.UserOf(context);

    public ThreadKey Key => new(User, (string)context.Request.RouteValues["id"]!);

    // Routing decodes everything but a slash.
    public string MessageId => ((string)context.Request.RouteValues["messageId"]!).Replace("%2F", "/", StringComparison.OrdinalIgnoreCase);

    public CancellationToken Aborted => context.RequestAborted;

    /// <summary>A handler whose result is sent as JSON, and whose failures as problem details.</summary>
    public static RequestDelegate Handle(Func<ThreadRequest, Task<object?>> handle) => async context =>
    {
        IResult result;
        try
        {
            result = await handle(new(context)) is { } body ? Results.Json(body, Json) : Results.NoContent();
        }
        catch (ProcessorException failure)
        {
            result = ThreadException.ToRefusal(failure);
        }

        await result.ExecuteAsync(context);
    };

    public Task<JsonBody> BodyAsync() =>
        JsonBody.ReadAsync(context.Request, context.RequestServices.GetRequiredService<IOptions<LiveServerOptions>>().Value.Messages);

    public string? Query(string name) => context.Request.Query[name];

    public bool? Flag(string name) => Query(name) is not { } text ? null
        : bool.TryParse(text, out var flag) ? flag
        : throw ThreadException.Invalid($"'{name}' must be true or false.");

    public int Limit(int usual, int most) => Query("limit") is not { } text ? usual
        : int.TryParse(text, out var limit) && limit >= 1 && limit <= most ? limit
        : throw ThreadException.Invalid($"'limit' must be from 1 to {most}.");

    /// <summary>Points to the next page in the <c>Link</c> header, which leaves the body the plain list that clients expect.</summary>
    public void LinkNext(string parameter, string cursor)
    {
        var query = QueryString.Create(context.Request.Query.Where(other => other.Key != parameter)).Add(parameter, cursor);
        context.Response.Headers.Link = $"<{context.Request.PathBase.Add(context.Request.Path).Add(query)}>; rel=\"next\"";
    }
}
