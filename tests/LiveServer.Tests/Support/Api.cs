using System.Net;
using System.Net.Http.Json;
using System.Text.Json.Nodes;

namespace LiveServer.Tests.Support;

/// <summary>A server's HTTP routes, as one user.</summary>
internal sealed class Api(Uri server, string? key = null)
{
    private static readonly HttpClient Http = new();

    public async Task<HttpResponseMessage> SendAsync(
        string method,
        string path,
        object? body = null,
        params (string Name, string Value)[] headers)
    {
        using var request = new HttpRequestMessage(new(method), new Uri(new UriBuilder(server) { Scheme = "http" }.Uri, path))
        {
            Content = body as HttpContent ?? (body is null ? null : JsonContent.Create(body)),
        };
        request.Headers.Authorization = key is null ? null : new("Bearer", key);
        Array.ForEach(headers, header => request.Headers.Add(header.Name, header.Value));
        return await Http.SendAsync(request).Soon();
    }

    public async Task<HttpStatusCode> StatusAsync(string method, string path, object? body = null) =>
        (await SendAsync(method, path, body)).StatusCode;

    public async Task<JsonNode> JsonAsync(string method, string path, object? body = null)
    {
        var response = await SendAsync(method, path, body);
        var text = await response.Content.ReadAsStringAsync();
        Assert.True(response.IsSuccessStatusCode, $"{method} {path}: {response.StatusCode} {text}");
        return text.Length == 0 ? new JsonObject() : JsonNode.Parse(text)!;
    }

    public async Task<string> NewThreadAsync() => (string)(await JsonAsync("POST", "/threads"))["id"]!;

    public async Task<JsonArray> MessagesAsync(string thread, string query = "") =>
        (await JsonAsync("GET", $"/threads/{thread}/messages{query}"))["messages"]!.AsArray();

    /// <summary>The thread as lines such as "user: hi", with a tool call as its name and result.</summary>
    public async Task<string[]> LinesAsync(string thread, string query = "") =>
    [
        .. (await MessagesAsync(thread, query)).Select(message => $"{message!["role"]}: " + string.Join(
            ' ', message["content"]!.AsArray()
                .Select(part => part!["text"] ?? part["image"] ?? $"{part["toolName"]}{part["result"]?.ToJsonString()}"))),
    ];
}
