using LiveServer.Cli;
using LiveServer.Cli.Catalog;
using LiveServer.Tests.Tools;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace LiveServer.Tests.Cli;

public sealed class IntentCallTests : IDisposable
{
    private readonly Scratch _scratch = new();

    [Fact]
    public async Task An_intent_calls_an_MCP_tool_and_speaks_its_result()
    {
        var replies = await AskAsync(
            $$"""
            mcp: { all: { command: node, args: ['{{McpTests.Everything}}'] } }
            intents: { add: { say: 'add {a:number} and {b:number}', call: all__get-sum, reply: '{result}' } }
            """,
            "add two and forty");

        Assert.Equal("all__get-sum", Assert.Single(replies[0], part => part.FunctionCall is not null).FunctionCall!.Name);
        Assert.Equal("The sum of 2 and 40 is 42.", replies[0].Spoken());
    }

    [Fact]
    public async Task Intents_that_share_a_webhook_keep_their_own_replies_and_never_claim_a_failure_as_success()
    {
        await using var shop = await TestServer.StartAppAsync(app => app.MapPost(
            "/", (Order order) => order.Drink == "tea" ? Results.Json(new { ticket = 7 }) : Results.StatusCode(503)));

        var replies = await AskAsync(
            $$"""
            webhooks: { place-order: { url: '{{shop.Http}}' } }
            slots: { drink: [tea, milk] }
            intents:
              order: { say: 'order {drink}', call: place-order, reply: 'Your {drink} is number {ticket}.' }
              rush: { say: 'hurry [{drink}]', ask: { drink: 'What?' }, call: place-order, reply: ['Rushing {ticket}.', 'No. {error}'] }
            """,
            "order tea", "hurry", "tea", "order milk", "hurry milk");

        Assert.Equal(
            ["Your tea is number 7.", "What?", "Rushing 7.", "Sorry, that did not work.", "No. The webhook answered with HTTP 503."],
            replies.Select(reply => reply.Spoken()));
    }

    [Fact]
    public async Task A_webhook_is_not_called_with_arguments_that_break_its_schema()
    {
        var posts = 0;
        await using var shop = await TestServer.StartAppAsync(app => app.MapPost("/", () => new { ticket = ++posts }));

        var replies = await AskAsync(
            $$"""
            webhooks: { buy: { url: '{{shop.Http}}', parameters: { type: object, properties: { count: { type: integer, maximum: 5 } } } } }
            intents: { buy: { say: 'buy {count:number}', call: buy, reply: ['Number {ticket}.', '{error}'] } }
            """,
            "buy nine", "buy two");

        Assert.StartsWith("The arguments are wrong. count: ", replies[0].Spoken());
        Assert.Equal("Number 1.", replies[1].Spoken());
    }

    [Fact]
    public async Task A_call_of_a_tool_that_the_agent_lacks_is_reported_with_its_place() => Assert.Contains(
        ":6: agents.a.intents.x.call: No tool is named 'oder'. The tools are: none.",
        (await Assert.ThrowsAsync<UsageException>(() => AskAsync("intents: { x: { say: hi, call: oder } }"))).Message);

    public void Dispose() => _scratch.Dispose();

    private async Task<List<List<ProcessorPart>>> AskAsync(string keys, params string[] turns)
    {
        var yaml = "agents:\n  a:\n    " + $"model: intents\nlisten: none\nvoice: none\n{keys}".ReplaceLineEndings("\n    ");
        Assert.True(Schemas.Agents.Accepts(yaml));
        await using var catalog = await AgentCatalog.LoadAsync(
            new(_scratch.Write("a.yaml", yaml), [], _scratch.Folder), default);
        await using var services = new ServiceCollection().BuildServiceProvider();
        await using var call = new Call(catalog.Find("a").Factory(new() { Services = services }));
        return await turns.ToAsyncEnumerable().Select(async (string turn, CancellationToken _) => await call.AskAsync(turn)).ToListAsync();
    }

    private sealed record Order(string Drink);
}
