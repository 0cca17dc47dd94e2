using System.Text.Json;
using LiveServer.Agents.Tools;
using LiveServer.Chat;
using LiveServer.Chat.AgUi;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace LiveServer.Tests.Chat;

/// <summary>The processor that reads a remote agent, against our own route and against streams written by hand.</summary>
public sealed class AgUiAgentTests : IDisposable
{
    private readonly HttpClient _http = new() { DefaultRequestHeaders = { Authorization = new("Bearer", "alice-key") } };

    public void Dispose() => _http.Dispose();

    [Fact]
    public async Task Text_reasoning_remote_tools_state_and_history_come_through()
    {
        await using var shop = await Shop.StartAsync();
        await using var call = Start(shop.Server);

        var hello = await call.AskAsync("hello");
        var weather = await call.AskAsync("weather Oslo");

        Assert.Equal(("Hm.", "Hello there."), (hello.Single(part => part.IsThought).Text, hello.Spoken()));
        Assert.Contains(weather, part => part.FunctionResponse is { Name: "weather" } done && done.Response.GetString("sky") == "clear");
        Assert.Contains(weather, part => part.Metadata.GetObject("state")?.GetString("last/city") == "Oslo");
        Assert.Contains(weather, part => part.Metadata.GetObject("ag_ui")?.GetString("name") == "liveserver.ui");
        Assert.Contains("assistant:Let me see.+weather | tool:{\"sky\":\"clear\"}", (await call.AskAsync("recap")).Spoken());
        Assert.Contains("\"state\":{\"last/city\":\"Oslo\"}", (await call.AskAsync("config")).Spoken());
    }

    [Fact]
    public async Task The_remote_thread_and_the_first_state_can_be_given()
    {
        await using var shop = await Shop.StartAsync();
        var thread = await shop.Alice.NewThreadAsync();
        await using var call = new Call(
            new AgUiAgent(_http, new(shop.Server.Http, "/ag-ui")) { ThreadId = thread, State = Metadata.Of("city", "Oslo") });

        Assert.Contains("\"state\":{\"city\":\"Oslo\"}", (await call.AskAsync("config")).Spoken());
        Assert.Equal("user: config", (await shop.Alice.LinesAsync(thread))[0]);
    }

    [Fact]
    public async Task A_call_that_the_remote_agent_leaves_open_runs_here()
    {
        await using var shop = await Shop.StartAsync();
        await using var call = new Call(
            new AgUiAgent(_http, new(shop.Server.Http, "/ag-ui"), new() { Tools = [Toolkit.Create(() => "Bergen", "locate")] }));

        Assert.Equal("""Got tool:{"result":"Bergen"}""", (await call.AskAsync("locate")).Spoken());
    }

    [Theory]
    [InlineData("buy tea", "approval", "granted", "true", "bought tea")]
    [InlineData("buy tea", "approval", "granted", "false", "denied")]
    [InlineData("measure", "hook", "value", "42", "42")]
    public async Task An_interrupt_is_put_to_the_client_and_its_answer_resumes_the_run(
        string turn,
        string kind,
        string key,
        string value,
        string expected)
    {
        await using var shop = await Shop.StartAsync();
        await using var call = Start(shop.Server);
        call.Type(turn);
        var request = (await call.UntilAsync(part => part.IsRequest))[^1].Metadata.GetObject($"{kind}_request")!;

        call.Send(StateParts.Create(Metadata.Of(kind, Metadata.Of("id", request.GetString("id")).With(key, JsonElement.Parse(value)))));

        Assert.Contains(expected, (await call.ReplyAsync()).Spoken());
        Assert.Equal(value == "true" ? 1 : 0, shop.Deeds.Count);
    }

    [Fact]
    public async Task A_new_turn_cancels_the_remote_run_and_a_remote_error_costs_one_turn()
    {
        await using var shop = await Shop.StartAsync();
        await using var call = Start(shop.Server);
        call.Type("wait there");
        await call.UntilAsync(part => part.IsSpoken);

        Assert.StartsWith("The remote agent failed: The model gave no reply", (await call.AskAsync("fail")).Errors().Single().Message);
        Assert.Equal("Hello there.", (await call.AskAsync("hello")).Spoken());
        await Deadline.UntilAsync(() => shop.Deeds.Contains("cancelled there"));
    }

    [Theory]
    [InlineData(
        200, "\uFEFFdata: {\"type\":\"TEXT_MESSAGE_CHUNK\",\"delta\":\"Hi\"}\r\n\r\ndata: {\"type\":\"RUN_FINISHED\"}\r\n\r\n", "Hi")]
    [InlineData(200, "data: {\"type\":\"RUN_STARTED\"}\n\n", "ended before its run did")]
    [InlineData(200, "data: [1\n\n", "not a JSON object")]
    [InlineData(401, "", "answered 401")]
    public async Task Another_servers_stream_is_read_or_its_fault_is_named(int status, string stream, string expected)
    {
        await using var server = await TestServer.StartAppAsync(
            app => app.MapPost("/ag-ui", Results.Text(stream, "text/event-stream", statusCode: status).ExecuteAsync));
        await using var call = Start(server);

        var reply = await call.AskAsync("hello");

        Assert.Contains(expected, reply.Errors().SingleOrDefault()?.Message ?? reply.Spoken());
    }

    [Theory]
    [InlineData("""[{"op":"add","path":"/a/-","value":3},{"op":"replace","path":"/a/0","value":0}]""", """{"a":[0,2,3]}""")]
    [InlineData("""[{"op":"move","from":"/a/1","path":"/b~1c"},{"op":"copy","from":"/a","path":"/d"}]""", """{"a":[1],"b/c":2,"d":[1]}""")]
    [InlineData("""[{"op":"replace","path":"","value":{"z":1}}]""", """{"z":1}""")]
    [InlineData("""[{"op":"remove","path":"/a/0"},{"op":"test","path":"/a/0","value":1}]""", """{"a":[1,2]}""")]
    [InlineData("""[{"op":"add","path":"/x/y","value":1}]""", """{"a":[1,2]}""")]
    [InlineData("""[null]""", """{"a":[1,2]}""")]
    public void A_patch_changes_the_state_whole_or_not_at_all(string patch, string expected)
    {
        var state = new SharedState(Metadata.Empty);
        state.Apply(Metadata.Of("snapshot", JsonElement.Parse("""{"a":[1,2]}""")));

        state.Apply(Metadata.Of("delta", JsonElement.Parse(patch)));

        Assert.Equal(expected, state.Value.GetRawText());
    }

    private Call Start(TestServer server) => new(new AgUiAgent(_http, new(server.Http, "/ag-ui")));
}
