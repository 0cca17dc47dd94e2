using System.Net;
using A2A;
using Role = A2A.Role;

namespace LiveServer.Tests.Chat;

/// <summary>A2A through the official .NET SDK's clients, and what needs a clock or a receiver.</summary>
public sealed class A2ATests : IDisposable
{
    private readonly HttpClient _http = new() { DefaultRequestHeaders = { Authorization = new("Bearer", "alice-key") } };

    public void Dispose() => _http.Dispose();

    [Theory]
    [InlineData(ProtocolBindingNames.HttpJson)]
    [InlineData(ProtocolBindingNames.JsonRpc)]
    public async Task The_SDK_finds_the_agent_by_its_card_and_uses_every_operation(string binding)
    {
        await using var shop = await Shop.StartAsync();
        var card = await new A2ACardResolver(shop.Server.Http, _http).GetAgentCardAsync().Soon();
        var client = A2AClientFactory.Create(card, _http, new() { PreferredBindings = [binding] });

        var streamed = await client.SendStreamingMessageAsync(Say("hello")).AllAsync();
        Assert.Equal("Hello there.", string.Concat(streamed.Select(update => update.ArtifactUpdate?.Artifact.Parts[0].Text)));

        var id = (await client.SendMessageAsync(Say("buy tea")).Soon()).Task!.Id;
        Assert.Equal(id, Assert.Single((await client.ListTasksAsync(new() { Status = TaskState.InputRequired }).Soon()).Tasks).Id);
        Assert.Equal(TaskState.InputRequired, (await client.SubscribeToTaskAsync(new() { Id = id }).AllAsync())[0].Task!.Status.State);

        var config = new PushNotificationConfig { Id = "p", Url = "http://hooks.test/done" };
        await client.CreateTaskPushNotificationConfigAsync(new() { TaskId = id, ConfigId = "p", Config = config }).Soon();
        var read = await client.GetTaskPushNotificationConfigAsync(new() { TaskId = id, Id = "p" }).Soon();
        Assert.Equal(config.Url, read.PushNotificationConfig.Url);
        await client.DeleteTaskPushNotificationConfigAsync(new() { TaskId = id, Id = "p" }).Soon();
        Assert.Empty((await client.ListTaskPushNotificationConfigAsync(new() { TaskId = id }).Soon()).Configs!);

        await client.CancelTaskAsync(new() { Id = id }).Soon();
        Assert.Equal(TaskState.Canceled, (await client.GetTaskAsync(new() { Id = id }).Soon()).Status.State);
        await Assert.ThrowsAsync<A2AException>(() => client.SendMessageAsync(Say("yes", id)));
        var missing = await Assert.ThrowsAsync<A2AException>(() => client.GetTaskAsync(new() { Id = "x" }));
        Assert.Equal(A2AErrorCode.TaskNotFound, missing.ErrorCode);
        Assert.Empty(shop.Deeds);
    }

    [Fact]
    public async Task A_push_comes_when_input_is_needed_and_at_the_end_with_its_token_and_credential()
    {
        await using var shop = await Shop.StartAsync();
        var push = new PushNotificationConfig { Url = "http://hooks.test/done", Token = "t" };
        push.Authentication = new() { Scheme = "Bearer", Credentials = "c" };

        var asking = await ClientOf(shop).SendMessageAsync(Say("buy tea", push: push)).Soon();
        await Deadline.UntilAsync(() => !shop.Deeds.IsEmpty);
        await ClientOf(shop).SendMessageAsync(Say("yes", asking.Task!.Id)).Soon();

        await Deadline.UntilAsync(() => shop.Deeds.Count == 3);
        Assert.Equal(["pushed TASK_STATE_INPUT_REQUIRED t Bearer c", "bought tea", "pushed TASK_STATE_COMPLETED t Bearer c"], shop.Deeds);
    }

    [Fact]
    public async Task A_push_that_fails_is_tried_three_times_and_a_task_is_forgotten_after_a_day()
    {
        var clock = new TestClock();
        await using var shop = await Shop.StartAsync(time: clock);
        var sent = await ClientOf(shop).SendMessageAsync(Say("hello", push: new() { Url = "http://hooks.test/down" })).Soon();

        await clock.PassAsync(TimeSpan.FromSeconds(1));
        await clock.PassAsync(TimeSpan.FromSeconds(4));
        await shop.Server.LoggedAsync("was not delivered. The answer was 503.");
        Assert.Equal(3, shop.Deeds.Count);

        clock.Advance(TimeSpan.FromDays(1));
        Assert.Equal(HttpStatusCode.NotFound, await shop.Alice.StatusAsync("GET", $"/a2a/tasks/{sent.Task!.Id}"));
    }

    [Theory]
    [InlineData("http://intranet.test/done", "t", "'url'")]
    [InlineData("ftp://hooks.test/done", "t", "'url'")]
    [InlineData("done", "t", "'url'")]
    [InlineData("http://hooks.test/done", "two\r\nlines", "'token'")]
    public async Task A_push_config_that_the_guard_refuses_starts_nothing(string url, string token, string cause)
    {
        await using var shop = await Shop.StartAsync();
        var message = new { messageId = "m", role = "ROLE_USER", parts = new[] { new { text = "hello" } } };
        var body = new { message, configuration = new { taskPushNotificationConfig = new { url, token } } };

        Assert.Contains(cause, await shop.Alice.ProblemAsync(HttpStatusCode.BadRequest, body, "/a2a/message:send"));
        Assert.Empty((await ClientOf(shop).ListTasksAsync(new()).Soon()).Tasks);
    }

    [Fact]
    public async Task A_bad_request_is_a_400_or_the_fitting_JSON_RPC_error()
    {
        await using var shop = await Shop.StartAsync();
        string[] bodies =
        [
            "{", "{}", """{"message":{}}""", """{"message":{"messageId":"m","role":"ROLE_USER","parts":[]}}""",
            """{"message":{"messageId":"m","role":"ROLE_USER","parts":[{}]}}""",
            """{"message":{"messageId":"m","role":"ROLE_USER","parts":[null]}}""",
            """{"message":{"messageId":"m","role":"ROLE_USER","parts":[{"raw":"!"}]}}""",
            """{"message":{"messageId":"m","role":"ROLE_AGENT","parts":[{"text":"hi"}]}}""",
        ];
        foreach (var body in bodies)
        {
            await shop.Alice.ProblemAsync(HttpStatusCode.BadRequest, new StringContent(body), "/a2a/message:stream");
        }

        foreach (var query in new[] { "page_size=0", "status=DONE", "pageToken=x", "historyLength=-1", "statusTimestampAfter=soon" })
        {
            Assert.Equal(HttpStatusCode.BadRequest, await shop.Alice.StatusAsync("GET", $"/a2a/tasks?{query}"));
        }

        foreach (var (body, code) in new[]
        {
            ("{", -32700), ("{}", -32600), ("""{"jsonrpc":"2.0","id":1,"method":"Fly"}""", -32601),
            ("""{"jsonrpc":"2.0","id":1,"method":"GetTask"}""", -32602),
        })
        {
            Assert.Equal(code, (int)(await shop.Alice.JsonAsync("POST", "/a2a", new StringContent(body)))["error"]!["code"]!);
        }
    }

    private static SendMessageRequest Say(string text, string? taskId = null, PushNotificationConfig? push = null) => new()
    {
        Message = new() { MessageId = "m", Role = Role.User, Parts = [Part.FromText(text)], TaskId = taskId },
        Configuration = new() { PushNotificationConfig = push },
    };

    private A2AHttpJsonClient ClientOf(Shop shop) => new(new(shop.Server.Http, "/a2a"), _http);
}
