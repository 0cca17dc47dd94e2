using System.Text.Json;
using A2A;
using LiveServer.Chat.Http;
using LiveServer.Chat.Turns;
using LiveServer.Hosting;
using LiveServer.Hosting.Access;
using LiveServer.Threads.Routes;
using LiveServer.Threads.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace LiveServer.Chat.Agent2Agent;

/// <summary>
/// A2A's HTTP+JSON and JSON-RPC bindings. The SDK's own routes know neither users nor tenants, lack the GET by which clients
/// subscribe, and have push configs in an earlier form.
/// </summary>
internal sealed class A2AEndpoint(TurnRunner runner, TaskBoard board, PushSender push, Func<LiveSession, Task<Processor>> factory)
{
    // Marks our route parameters, so that they cannot clash with the application's.
    private const string Own = "a2a_";
    private const string PushRoute = "tasks/{a2a_taskId}/pushNotificationConfigs";

    private static readonly (string Verb, string Pattern, string Method)[] Routes =
    [
        ("POST", "message:send", A2AMethods.SendMessage),
        ("POST", "message:stream", A2AMethods.SendStreamingMessage),
        ("GET", "tasks", A2AMethods.ListTasks),
        ("GET", "tasks/{a2a_id}", A2AMethods.GetTask),
        ("POST", "tasks/{a2a_id}:cancel", A2AMethods.CancelTask),
        ("GET", "tasks/{a2a_id}:subscribe", A2AMethods.SubscribeToTask),
        ("POST", "tasks/{a2a_id}:subscribe", A2AMethods.SubscribeToTask),
        ("POST", PushRoute, A2AMethods.CreateTaskPushNotificationConfig),
        ("GET", PushRoute, A2AMethods.ListTaskPushNotificationConfig),
        ("GET", PushRoute + "/{a2a_id}", A2AMethods.GetTaskPushNotificationConfig),
        ("DELETE", PushRoute + "/{a2a_id}", A2AMethods.DeleteTaskPushNotificationConfig),
        ("GET", "extendedAgentCard", A2AMethods.GetExtendedAgentCard),
    ];

    private readonly string _route = Guid.NewGuid().ToString();

    public RouteGroupBuilder Map(IEndpointRouteBuilder endpoints, string pattern)
    {
        var group = RequestGate.Protect(endpoints.MapGroup(pattern));
        group.MapPost("", ServeJsonRpcAsync);
        foreach (var (verb, path, method) in Routes)
        {
            group.MapMethods(path, [verb], context => ServeRestAsync(context, method));
            group.MapMethods($"{{{Own}tenant}}/{path}", [verb], context => ServeRestAsync(context, method));
        }

        return group;
    }

    /// <summary>The body, the query in either spelling and the route as one object, which is what JSON-RPC has.</summary>
    private static JsonBody ParametersOf(HttpRequest request, JsonBody body)
    {
        var query = request.Query.Select(entry => (
            Key: string.Concat(entry.Key.Split('_').Select((word, index) =>
                index == 0 || word.Length == 0 ? word : char.ToUpperInvariant(word[0]) + word[1..])),
            Value: entry.Value.ToString()));
        var route = request.RouteValues.Where(entry => entry.Key.StartsWith(Own, StringComparison.Ordinal))
            .Select(entry => (Key: entry.Key[Own.Length..], Value: $"{entry.Value}"));
        var named = query.Where(entry => entry.Value.Length > 0).Concat(route)
            .Select(entry => KeyValuePair.Create(entry.Key, JsonSerializer.SerializeToElement(entry.Value)));
        return new(Metadata.From(body.Fields.Concat(named)).ToJson());
    }

    private static Task WriteJsonAsync(HttpContext context, object value) =>
        Results.Text(ResponseStream.ToJson(value), "application/json").ExecuteAsync(context);

    private async Task ServeRestAsync(HttpContext context, string method)
    {
        try
        {
            var parameters = ParametersOf(context.Request, await JsonBody.ReadAsync(context.Request, runner.Server.Messages));
            var result = await CallAsync(context, method, parameters);
            await (result is null ? Results.NoContent().ExecuteAsync(context) : AnswerAsync(context, result, value => value));
        }
        catch (Exception failure) when (failure is A2AException or ProcessorException && !context.Response.HasStarted)
        {
            await A2AFailure.Of(failure).ToProblem().ExecuteAsync(context);
        }
        catch (OperationCanceledException)
        {
            context.Abort();
        }
    }

    private async Task ServeJsonRpcAsync(HttpContext context)
    {
        var (id, whenInvalid) = (JsonElement.Parse("null"), A2AErrorCode.ParseError);
        try
        {
            var body = await JsonBody.ReadAsync(context.Request, runner.Server.Messages);
            (id, whenInvalid) = (body.Value("id") ?? id, A2AErrorCode.InvalidRequest);
            var method = body.Text("jsonrpc") == "2.0" ? body.Required("method") : throw ThreadException.Invalid("'jsonrpc' must be 2.0.");
            whenInvalid = A2AErrorCode.InvalidParams;
            var result = await CallAsync(context, method, body.Object("params") ?? new(Metadata.Empty.ToJson()));
            await AnswerAsync(context, result ?? Metadata.Empty, value => new { Jsonrpc = "2.0", Id = id, Result = value });
        }
        catch (Exception exception) when (exception is A2AException or ProcessorException && !context.Response.HasStarted)
        {
            var failure = A2AFailure.Of(exception, whenInvalid);
            await WriteJsonAsync(context, new { Jsonrpc = "2.0", Id = id, Error = new { Code = (int)failure.Code, failure.Message } });
        }
        catch (OperationCanceledException)
        {
            context.Abort();
        }
    }

    private Task<object?> CallAsync(HttpContext context, string method, JsonBody parameters)
    {
        if ((string?)context.Request.Headers["A2A-Version"] is [_, ..] version && version.Split('.')[0] != "1")
        {
            throw new A2AException("This agent speaks version 1.0 of A2A.", A2AErrorCode.VersionNotSupported);
        }

        // A tenant in the application's own route is not the client's to replace.
        var values = context.Request.RouteValues.Where(entry => !entry.Key.StartsWith(Own, StringComparison.Ordinal)).ToDictionary();
        _ = parameters.Name("tenant") is not null && values.TryAdd("tenant", parameters.Id("tenant"));
        var caller = Caller.Of(context, _route, factory, values);
        return new A2AOperations(caller, runner, board, push, context.RequestAborted).CallAsync(method, parameters);
    }

    private async Task AnswerAsync(HttpContext context, object result, Func<object, object> wrap)
    {
        if (result is not TaskWatch watch)
        {
            await WriteJsonAsync(context, wrap(result));
            return;
        }

        await using (watch)
        {
            var response = new ResponseStream(context, ResponseStream.EventStream, runner);
            await response.WriteAsync(ResponseStream.Event(wrap(A2AJson.Write(watch.Current.Event))));
            while (watch.Current.Next is { } next)
            {
                await ((Task)next).WaitAsync(runner.Server.HealthCheckInterval, runner.Time, context.RequestAborted)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                context.RequestAborted.ThrowIfCancellationRequested();
                await response.WriteAsync(next.IsCompleted
                    ? ResponseStream.Event(wrap(A2AJson.Write((watch.Current = await next).Event)))
                    : ResponseStream.KeepAlive);
            }
        }
    }
}
