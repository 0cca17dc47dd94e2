using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.Json.Nodes;
using LiveServer.Providers;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace LiveServer.Tests.Providers.StandIns;

/// <summary>The HTTP routes of OpenAI, Anthropic and Gemini on loopback. They refuse a wrong key and unknown fields.</summary>
internal sealed class HttpStandIn : IAsyncDisposable
{
    private TestServer _server = null!;

    public static TheoryData<string> ChatProviders { get; } = ["gemini", "openai", "anthropic", "ollama"];

    public static byte[] Picture { get; } = [0x89, 0x50, 0x4E, 0x47, 13, 10, 26, 10, 1, 2, 3];

    public Uri Address => _server.Http;

    public ConcurrentQueue<JsonNode> Requests { get; } = [];

    public ConcurrentQueue<string> Refusals { get; } = [];

    /// <summary>The pieces of the next answer.</summary>
    public string[] Answer { get; set; } = ["Hello", " there."];

    /// <summary>A tool to call once before answering.</summary>
    public (string Name, object Args)? Call { get; set; }

    public (int Status, string Message)? Failure { get; set; }

    public static async Task<HttpStandIn> StartAsync()
    {
        var standIn = new HttpStandIn();
        standIn._server = await TestServer.StartAppAsync(app =>
        {
            app.Use(standIn.GuardAsync);
            ChatRoutes.Map(app, standIn);
            MediaRoutes.Map(app, standIn);
        });
        return standIn;
    }

    public static async Task SendEventAsync(HttpContext context, object data, string? name = null)
    {
        await context.Response.WriteAsync(
            $"{(name is null ? "" : $"event: {name}\n")}data: {data as string ?? JsonSerializer.Serialize(data)}\n\n");
        await context.Response.Body.FlushAsync();
    }

    public ProviderAccess Access(string provider, string key = LiveStandIn.Key) =>
        new() { ApiKey = key, BaseUrl = provider == "openai" ? new(Address, "/v1") : Address };

    public async Task<JsonNode> ReadAsync(HttpContext context, Fields known, bool eitherCase = false)
    {
        var request = known.Check(await JsonNode.ParseAsync(context.Request.Body), eitherCase)!;
        Requests.Enqueue(request);
        return request;
    }

    public (string Name, object Args)? TakeCall()
    {
        (var call, Call) = (Call, null);
        return call;
    }

    public async ValueTask DisposeAsync()
    {
        await _server.DisposeAsync();
        Assert.Empty(Refusals);
    }

    private async Task GuardAsync(HttpContext context, RequestDelegate next)
    {
        var headers = context.Request.Headers;
        var key = $"{headers["x-goog-api-key"]}{headers["x-api-key"]}{headers.Authorization}".Replace(
            "Bearer ", "", StringComparison.Ordinal);
        var failure = key == LiveStandIn.Key ? Failure : (401, $"Incorrect API key provided: {key}.");
        try
        {
            await (failure is null ? next(context) : Task.CompletedTask);
        }
        catch (Refusal refusal)
        {
            Refusals.Enqueue(refusal.Message);
            failure = (400, refusal.Message);
        }

        if (failure is var (status, message))
        {
            context.Response.Headers["x-should-retry"] = "false";
            await Results.Json(new { error = new { code = status, type = "invalid_request_error", message } }, statusCode: status)
                .ExecuteAsync(context);
        }
    }
}
