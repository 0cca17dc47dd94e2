using System.Net;
using System.Text.Json.Nodes;

namespace LiveServer.Tests.Chat;

/// <summary>The AI SDK's requests, written by hand for what its client would never send.</summary>
internal static class ChatRequests
{
    public static object User(string text) => new { role = "user", parts = new[] { new { type = "text", text } } };

    public static object Say(string text, string id = "chat") => new { id, messages = new[] { User(text) } };

    public static object Approve(string text, string callId, string id = "chat", string item = "anything") => new
    {
        id,
        messages = new[]
        {
            User(text),
            new
            {
                role = "assistant",
                parts = new[]
                {
                    new
                    {
                        type = "tool-buy",
                        toolCallId = callId,
                        state = "approval-responded",
                        input = new { item },
                        approval = new { approved = true },
                    },
                },
            },
        },
    };

    public static async Task<List<JsonNode>> ChunksAsync(this Api api, object body, string path = "/chat")
    {
        using var response = await api.SendAsync("POST", path, body);
        var text = await response.Content.ReadAsStringAsync();
        Assert.True(response.IsSuccessStatusCode, text);
        var events = text.Split('\n').Where(line => line.StartsWith("data: {", StringComparison.Ordinal));
        return [.. events.Select(line => JsonNode.Parse(line[6..])!)];
    }

    public static async Task<string> AskToBuyAsync(this Api api, string item, string id = "chat", string path = "/chat") =>
        (await api.ChunksAsync(Say($"buy {item}", id), path)).Values("tool-approval-request", "approvalId").Single();

    public static IEnumerable<string> Values(this IEnumerable<JsonNode> chunks, string type, string key) =>
        chunks.Where(chunk => (string?)chunk["type"] == type).Select(chunk => chunk[key]!.ToString());

    public static string Text(this IEnumerable<JsonNode> chunks) => string.Concat(chunks.Values("text-delta", "delta"));

    public static async Task<string> ProblemAsync(this Api api, HttpStatusCode status, object body, string path = "/chat")
    {
        using var response = await api.SendAsync("POST", path, body);
        Assert.Equal((status, "application/problem+json"), (response.StatusCode, response.Content.Headers.ContentType?.MediaType));
        return (string)JsonNode.Parse(await response.Content.ReadAsStringAsync())!["detail"]!;
    }
}
