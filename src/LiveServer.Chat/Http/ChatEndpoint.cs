using LiveServer.Chat.Turns;
using LiveServer.Hosting;
using LiveServer.Hosting.Access;
using LiveServer.Threads.Routes;
using LiveServer.Threads.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace LiveServer.Chat.Http;

/// <summary>Writes one reply in a protocol.</summary>
internal interface IReplyFormat
{
    string ContentType { get; }

    /// <summary>The header by which clients know the protocol, if it has one. Its value is <c>v1</c>.</summary>
    string? VersionHeader { get; }

    IEnumerable<string> Write(TurnEvent happened);
}

/// <summary>Reads one protocol's request.</summary>
/// <exception cref="ThreadException">The body is wrong.</exception>
internal delegate (TurnRequest Request, IReplyFormat Format) RequestReader(JsonBody body, IQueryCollection query);

/// <summary>A POST that runs one turn and streams it, for as long as the client stays.</summary>
internal static class ChatEndpoint
{
    public static IEndpointConventionBuilder Map(
        IEndpointRouteBuilder endpoints,
        string pattern,
        Func<LiveSession, Task<Processor>> factory,
        RequestReader read)
    {
        ArgumentNullException.ThrowIfNull(factory);
        var (runner, route) = (endpoints.Need<TurnRunner>(), Guid.NewGuid().ToString());
        return RequestGate.Protect(endpoints.MapPost(pattern, async context =>
        {
            try
            {
                await ServeAsync(context, runner, Caller.Of(context, route, factory), read);
            }
            catch (ProcessorException failure) when (!context.Response.HasStarted)
            {
                await ThreadException.ToRefusal(failure).ExecuteAsync(context);
            }
            catch (OperationCanceledException)
            {
                context.Abort();
            }
        })).WithDisplayName($"Live chat {pattern}");
    }

    private static async Task ServeAsync(HttpContext context, TurnRunner runner, Caller caller, RequestReader read)
    {
        var (request, format) = read(await JsonBody.ReadAsync(context.Request, runner.Server.Messages), context.Request.Query);
        request = request with { ThreadId = (string?)context.Request.Query["thread"] ?? request.ThreadId };
        if (request is { Turn: [], Answers: [], ThreadId: null })
        {
            throw ThreadException.Invalid("'messages' must end with a message of the user, or with an answer for a tool.");
        }

        var turn = await runner.StartAsync(caller, request, context.RequestAborted);
        var response = new ResponseStream(context, format.ContentType, runner);
        context.Response.Headers["X-Thread-Id"] = turn.ThreadId;
        if (format.VersionHeader is { } header)
        {
            context.Response.Headers[header] = "v1";
        }

        await turn.RunAsync(happened => response.WriteAsync(format.Write(happened)), context.RequestAborted);
    }
}
