using System.Net;
using System.Text;
using LiveServer.Client;
using LiveServer.Protocol;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.AI;

namespace LiveServer.Tests.Threads;

/// <summary>What holds on every database.</summary>
public abstract class ThreadSuite : ThreadTest
{
    [Fact]
    public async Task A_turn_is_stored_before_it_is_acknowledged_and_a_later_server_starts_from_it()
    {
        var database = await NewDatabaseAsync();
        await StartAsync(database);
        var thread = await Alice.NewThreadAsync();
        var client = await ConnectAsync(thread);

        await AskAsync(client, "héllo \0 🎉");
        await AskAsync(client, "buy");

        string[] lines = ["user: héllo \0 🎉", "assistant: seen 1", "user: buy", """assistant: buy{"result":1} seen 5"""];
        Assert.Equal(lines, await Alice.LinesAsync(thread));
        await StopAsync();
        await StartAsync(database);
        await AskAsync(await ConnectAsync(thread, "/careful"), "again");
        Assert.Equal(["user: héllo \0 🎉", "assistant: seen 1", "user: buy", "assistant:", "tool:", "assistant: seen 5", "user: again"],
            Model.LastPrompt);
        Assert.Equal("Héllo 🎉", (string?)(await Alice.JsonAsync("GET", $"/threads/{thread}"))["title"]);
    }

    [Fact]
    public async Task The_thread_keeps_the_turns_and_files_that_the_history_forgets_and_gives_them_in_pages()
    {
        await StartAsync(await NewDatabaseAsync());
        var thread = await Alice.NewThreadAsync();
        var client = await ConnectAsync(thread);

        for (var turn = 0; turn < 8; turn++)
        {
            await client.SendAsync(ProcessorPart.FromOwnedBytes(new byte[60], "image/png") with { Substream = "attachment" });
            await AskAsync(client, $"turn {turn}");
        }

        var lines = await Alice.LinesAsync(thread);
        Assert.Equal(Enumerable.Range(0, 8).Select(n => $"user: data:image/png;base64,{new string('A', 80)} turn {n}"),
            lines.Where((_, n) => n % 2 == 0));
        Assert.Single(Model.Prompts.Last().SelectMany(message => message.Contents).OfType<DataContent>());
        var latest = await Alice.SendAsync("GET", $"/threads/{thread}/messages?limit=10");
        Assert.Equal(lines[..6], await Alice.LinesAsync(thread, new Uri(Server.Http, NextOf(latest)).Query));
    }

    [Fact]
    public async Task An_approval_outlives_its_server_and_the_tool_runs_once()
    {
        var database = await NewDatabaseAsync();
        await StartAsync(database);
        var thread = await Alice.NewThreadAsync();
        var first = await ConnectAsync(thread, "/careful");
        await first.SendAsync("buy");
        var request = (await first.UntilAsync(part => part.IsRequest))[^1];
        await StopAsync();

        await StartAsync(database);
        var second = await ConnectAsync(thread, "/careful");
        Assert.Equal(request, (await second.UntilAsync(part => part.IsRequest))[^1]);
        var id = request.Metadata.GetObject("approval_request")!.GetString("id");
        await second.SendAsync(StateParts.Create(Metadata.Of("approval", Metadata.Of("id", id).With("granted", true))));
        await second.UntilAsync(part => part.IsGenerationComplete);

        Assert.Equal(["user: buy", """assistant: buy{"result":1} seen 3"""], await Alice.LinesAsync(thread));
        Assert.Equal(1, Purchases);
    }

    [Fact]
    public async Task Editing_and_regenerating_make_branches_and_lose_nothing()
    {
        await StartAsync(await NewDatabaseAsync());
        var thread = await Alice.NewThreadAsync();
        var client = await ConnectAsync(thread);
        await AskAsync(client, "one");
        await AskAsync(client, "two");
        var ids = (await Alice.MessagesAsync(thread)).Select(message => (string)message!["id"]!).ToList();

        await ChangeAsync($"{ids[2]}/edit", new { content = "deux" });
        await ChangeAsync($"{(await Alice.MessagesAsync(thread))[^1]!["id"]}/regenerate");

        Assert.Equal(["user: one", "assistant: seen 1", "user: deux", "assistant: seen 3"], await Alice.LinesAsync(thread));
        Assert.Equal([1, 1, 2, 2], (await Alice.MessagesAsync(thread)).Select(message => message!["branches"]!.AsArray().Count));
        Assert.Equal(7, (await Alice.MessagesAsync(thread, "?all=true")).Count);
        await Alice.JsonAsync("POST", $"/threads/{thread}/messages/{ids[2]}/select");
        await Alice.JsonAsync("POST", $"/threads/{thread}/messages/{ids[3]}/feedback", new { rating = "negative", comment = "No." });
        var selected = await Alice.MessagesAsync(thread);
        Assert.Equal(ids, selected.Select(message => (string)message!["id"]!));
        Assert.Equal("""{"rating":"negative","comment":"No."}""", selected[3]!["feedback"]!.ToJsonString());

        async Task ChangeAsync(string route, object? body = null)
        {
            await Alice.JsonAsync("POST", $"/threads/{thread}/messages/{route}", body);
            await client.SendAsync(ControlMessages.Reset);
            await client.UntilAsync(part => part.IsGenerationComplete);
        }
    }

    [Fact]
    public async Task Threads_are_listed_in_pages_renamed_archived_and_deleted()
    {
        var clock = new TestClock();
        await StartAsync(await NewDatabaseAsync(), time: clock, threads: options => options.MaxThreadsPerUser = 5);
        List<string> ids = [];
        for (var n = 0; n < 5; n++)
        {
            clock.Advance(TimeSpan.FromSeconds(n / 3));
            ids.Add((string)(await Alice.JsonAsync("POST", "/threads", new { localId = $"local{n}" }))["id"]!);
        }

        Assert.Equal(ids[0], (string?)(await Alice.JsonAsync("POST", "/threads", new { localId = "local0" }))["id"]);
        Assert.Equal(HttpStatusCode.Conflict, await Alice.StatusAsync("POST", "/threads"));
        List<string> listed = [];
        for (var page = "/threads?limit=2"; page is not null; page = NextOf(await Alice.SendAsync("GET", page)))
        {
            listed.AddRange(await IdsAsync(page));
        }

        Assert.Equal([ids[4], ids[3], .. ids[..3].Order()], listed);
        var renamed = await Alice.JsonAsync("PATCH", $"/threads/{ids[0]}", new { title = "'; DROP <b>\n\0x" });
        Assert.Equal("'; DROP <b> x", (string?)renamed["title"]);
        var titled = await Alice.JsonAsync(
            "POST", $"/threads/{ids[1]}/title", new { messages = new[] { new { role = "user", content = "plan a trip" } } });
        Assert.Equal("Plan a trip", (string?)titled["title"]);
        await Alice.JsonAsync("POST", $"/threads/{ids[1]}/archive");
        await Alice.JsonAsync("POST", $"/threads/{ids[2]}/archive");
        await Alice.JsonAsync("POST", $"/threads/{ids[2]}/unarchive");
        Assert.Equal([ids[1]], await IdsAsync("/threads?archived=true"));
        await Alice.JsonAsync("POST", $"/threads/{ids[1]}/messages", new { role = "user", content = "hi" });
        await Alice.JsonAsync("DELETE", $"/threads/{ids[1]}");
        Assert.Equal(HttpStatusCode.NotFound, await Alice.StatusAsync("GET", $"/threads/{ids[1]}/messages"));

        async Task<IEnumerable<string>> IdsAsync(string path) =>
            (await Alice.JsonAsync("GET", path)).AsArray().Select(thread => (string)thread!["id"]!);
    }

    [Fact]
    public async Task A_client_may_append_its_own_messages_once_and_a_call_in_one_never_runs()
    {
        await StartAsync(await NewDatabaseAsync());
        var thread = await Alice.NewThreadAsync();
        var question = new { parentId = (string?)null, message = new { id = "q/1", role = "user", content = "hi" } };
        var call = new { type = "tool-call", toolCallId = "c", toolName = "buy", args = new { } };

        await Alice.JsonAsync("POST", $"/threads/{thread}/messages", question);
        await Alice.JsonAsync("POST", $"/threads/{thread}/messages", question);
        await Alice.JsonAsync("POST", $"/threads/{thread}/messages", new { role = "assistant", content = new[] { call } });

        Assert.Equal("seen 4", (await AskAsync(await ConnectAsync(thread), "and?")).Spoken());
        Assert.Equal(0, Purchases);
        Assert.Equal(HttpStatusCode.Conflict,
            await Alice.StatusAsync("POST", $"/threads/{thread}/messages", new { id = "q/1", role = "user", content = "ho" }));
        await Alice.JsonAsync("POST", $"/threads/{thread}/messages/q%2F1/select");
    }

    [Fact]
    public async Task Only_the_latest_session_on_a_thread_can_write()
    {
        await StartAsync(await NewDatabaseAsync());
        var thread = await Alice.NewThreadAsync();
        var (stale, latest) = (await ConnectAsync(thread), (LiveClient?)null);
        await AskAsync(stale, "one");
        await AskAsync(latest = await ConnectAsync(thread), "two");

        var refused = Assert.Single((await AskAsync(stale, "lost")).Errors());

        Assert.Equal((ErrorCodes.ThreadTaken, true), (refused.Code, refused.Fatal));
        await AskAsync(latest, "three");
        Assert.Equal(["user: one", "user: two", "user: three"], (await Alice.LinesAsync(thread)).Where((_, n) => n % 2 == 0));
    }

    [Fact]
    public async Task An_earlier_session_whose_agent_starts_late_does_not_take_the_thread()
    {
        await StartAsync(await NewDatabaseAsync(), options => options.ConfigWait = TimeSpan.FromMinutes(1));
        var thread = await Alice.NewThreadAsync();
        var (earlier, latest) = (await ConnectAsync(thread), await ConnectAsync(thread));
        await AskAsync(latest, "one");

        Assert.Equal(ErrorCodes.ThreadTaken, Assert.Single((await AskAsync(earlier, "lost")).Errors()).Code);
        Assert.Equal("seen 3", (await AskAsync(latest, "two")).Spoken());
    }

    [Fact]
    public async Task A_processor_that_knows_nothing_of_threads_has_its_turns_stored_up_to_the_limit()
    {
        await StartAsync(await NewDatabaseAsync(), threads: options => options.MaxMessagesPerThread = 4);
        var thread = await Alice.NewThreadAsync();

        await AskAsync(await ConnectAsync(thread, "/plain"), "one");
        var client = await ConnectAsync(thread, "/plain");
        await AskAsync(client, "two");

        Assert.Equal(ErrorCodes.ThreadFull, Assert.Single((await AskAsync(client, "three")).Errors()).Code);
        Assert.Equal(["user: one", "assistant: ONE", "user: two", "assistant: TWO"], await Alice.LinesAsync(thread));
    }

    [Fact]
    public async Task A_second_user_finds_nothing_on_any_route()
    {
        await StartAsync(await NewDatabaseAsync());
        var thread = await Alice.NewThreadAsync();
        var client = await ConnectAsync(thread, "/?resume=new");
        var token = (await client.NextAsync()).Metadata.GetObject("session")!.GetString("resume_token");
        await AskAsync(client, "secret");
        var before = (await Alice.JsonAsync("GET", $"/threads/{thread}/messages")).ToJsonString();
        var message = (string)(await Alice.MessagesAsync(thread))[0]!["id"]!;
        var routes = ((IEndpointRouteBuilder)Server.App).DataSources.SelectMany(source => source.Endpoints)
            .OfType<RouteEndpoint>().Where(route => route.RoutePattern.GetParameter("id") is not null).ToList();

        Assert.Equal(12, routes.Count);
        foreach (var route in routes)
        {
            var method = route.Metadata.GetMetadata<IHttpMethodMetadata>()!.HttpMethods[0];
            var path = new StringBuilder(route.RoutePattern.RawText).Replace("{id}", thread).Replace("{messageId}", message).ToString();
            var body = new { role = "user", content = "x", title = "x", rating = "positive", user = "alice" };
            Assert.Equal((path, HttpStatusCode.NotFound), (path, await Bob.StatusAsync(method, $"{path}?user=alice", body)));
            Assert.Equal((path, HttpStatusCode.Unauthorized), (path, await new Api(Server.Http).StatusAsync(method, path, body)));
            Assert.Equal(
                HttpStatusCode.Forbidden, (await Alice.SendAsync(method, path, body, ("Origin", "https://example.com"))).StatusCode);
        }

        foreach (var query in new[] { $"thread={thread}", $"resume={token}", $"resume={token}&fallback=new", $"resume=a.b.{thread}",
            "thread=%00" })
        {
            var refused = await Assert.ThrowsAsync<LiveConnectionException>(() => ConnectAsync(null, $"/?{query}", "bob-key"));
            Assert.Equal(HttpStatusCode.NotFound, refused.StatusCode);
        }

        Assert.Empty((await Bob.JsonAsync("GET", "/threads")).AsArray());
        Assert.Equal(before, (await Alice.JsonAsync("GET", $"/threads/{thread}/messages")).ToJsonString());
        Assert.Equal("seen 3", (await AskAsync(client, "still mine")).Spoken());
    }

    private protected abstract Task<string> NewDatabaseAsync();

    private static string? NextOf(HttpResponseMessage response) =>
        response.Headers.TryGetValues("Link", out var links) ? links.Single().Split('<', '>')[1] : null;
}
