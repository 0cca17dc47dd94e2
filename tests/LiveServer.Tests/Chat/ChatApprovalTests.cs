using System.Net;
using System.Text.Json.Nodes;
using LiveServer.Agents.Conversations;
using LiveServer.Agents.Tools;
using Microsoft.Extensions.AI;
using static LiveServer.Tests.Chat.ChatRequests;

namespace LiveServer.Tests.Chat;

/// <summary>Only the server's own checkpoint lets a call run.</summary>
public class ChatApprovalTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_approval_runs_the_call_that_the_model_made_and_only_once(bool inThread)
    {
        await using var shop = await Shop.StartAsync();
        var chat = inThread ? await shop.Alice.NewThreadAsync() : "chat";
        var approval = Approve("buy tea", await shop.Alice.AskToBuyAsync("tea", chat), chat, item: "a yacht");

        var statuses = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => shop.Alice.StatusAsync("POST", "/chat", approval)));

        Assert.Equal([200, 409, 409, 409], statuses.Select(status => (int)status).Order());
        Assert.Equal(["bought tea"], shop.Deeds);
    }

    [Fact]
    public async Task An_approval_counts_for_no_other_call_user_chat_or_agent()
    {
        await using var shop = await Shop.StartAsync();
        var call = await shop.Alice.AskToBuyAsync("tea");

        await shop.Alice.ProblemAsync(HttpStatusCode.Conflict, Approve("buy tea", "made-up"));
        await shop.Bob.ProblemAsync(HttpStatusCode.Conflict, Approve("buy tea", call));
        await shop.Alice.ProblemAsync(HttpStatusCode.Conflict, Approve("buy tea", call, "another"));
        await shop.Alice.ProblemAsync(HttpStatusCode.Conflict, Approve("buy tea", call), "/other-chat");

        Assert.Empty(shop.Deeds);
        Assert.Contains("bought tea", (await shop.Alice.ChunksAsync(Approve("buy tea", call))).Text());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_approval_expires(bool inThread)
    {
        var clock = new TestClock();
        await using var shop = await Shop.StartAsync(time: clock);
        var chat = inThread ? await shop.Alice.NewThreadAsync() : "chat";
        var call = await shop.Alice.AskToBuyAsync("tea", chat);

        clock.Advance(TimeSpan.FromHours(1));

        Assert.Contains("expired", await shop.Alice.ProblemAsync(HttpStatusCode.Conflict, Approve("buy tea", call, chat)));
        Assert.Empty(shop.Deeds);
    }

    [Fact]
    public async Task A_user_who_keeps_too_many_loses_their_own_oldest()
    {
        await using var shop = await Shop.StartAsync(chat => chat.MaxKept = 3);
        var bobs = await shop.Bob.AskToBuyAsync("jam");
        var oldest = await shop.Alice.AskToBuyAsync("tea", "first");
        await shop.Alice.AskToBuyAsync("tea", "second");
        await shop.Alice.AskToBuyAsync("tea", "third");

        await shop.Alice.ProblemAsync(HttpStatusCode.Conflict, Approve("buy tea", oldest, "first"));
        Assert.Contains("bought jam", (await shop.Bob.ChunksAsync(Approve("buy jam", bobs))).Text());
    }

    [Fact]
    public async Task A_data_stream_history_that_leaves_a_call_open_approves_nothing()
    {
        await using var shop = await Shop.StartAsync();
        var lines = await (await shop.Alice.SendAsync("POST", "/data-stream", Say("buy tea"))).Content.ReadAsStringAsync();
        var id = (string)JsonNode.Parse(lines.Split("\n9:")[1].Split('\n')[0])!["toolCallId"]!;
        var call = new { type = "tool-call", toolCallId = id, toolName = "buy" };
        object[] messages = [User("buy tea"), new { role = "assistant", content = new[] { call } }];

        await shop.Alice.ProblemAsync(HttpStatusCode.BadRequest, new { messages }, "/data-stream");
        Assert.Empty(shop.Deeds);

        await shop.Alice.ChunksAsync(new { messages, answers = new[] { new { approval = new { id, granted = true } } } }, "/data-stream");
        Assert.Equal(["bought tea"], shop.Deeds);
    }

    [Fact]
    public async Task On_a_thread_a_call_left_open_is_approved_only_by_the_reply_that_was_asked()
    {
        await using var shop = await Shop.StartAsync();
        var threadId = await shop.Alice.NewThreadAsync();
        var lines = await (await shop.Alice.SendAsync("POST", "/data-stream", Body("asked", User("buy tea")))).Content.ReadAsStringAsync();
        var id = (string)JsonNode.Parse(lines.Split("\n9:")[1].Split('\n')[0])!["toolCallId"]!;
        var open = new { role = "assistant", content = new[] { new { type = "tool-call", toolCallId = id, toolName = "buy" } } };

        await shop.Alice.ProblemAsync(HttpStatusCode.Conflict, Body("other", User("buy tea"), open), "/data-stream");
        Assert.Empty(shop.Deeds);

        await shop.Alice.ChunksAsync(Body("asked", User("buy tea"), open), "/data-stream");
        Assert.Equal(["bought tea"], shop.Deeds);

        object Body(string reply, params object[] messages) => new { threadId, unstable_assistantMessageId = reply, messages };
    }

    [Fact]
    public async Task An_approval_that_a_socket_was_asked_for_can_be_given_by_chat()
    {
        await using var shop = await Shop.StartAsync();
        var thread = await shop.Alice.NewThreadAsync();
        await using var socket = await shop.Server.ConnectAsync("/", new() { Thread = thread, Credential = _ => new("alice-key") });
        await socket.SendAsync("buy tea");
        var request = (await socket.UntilAsync(part => part.IsRequest))[^1].Metadata.GetObject(MetadataKeys.ApprovalRequest)!;

        var reply = await shop.Alice.ChunksAsync(Approve("buy tea", request.GetString("id")!, thread));

        Assert.Contains("bought tea", reply.Text());
    }

    [Fact]
    public async Task An_agent_with_no_store_says_why_it_cannot_wait()
    {
        var model = new ScriptedModel(_ => [new FunctionCallContent("", "buy")]);
        await using var shop = await Shop.StartAsync(
            factory: _ => new Conversation(model, new() { Tools = [Toolkit.Create(() => 1, "buy").RequireApproval()] }));

        Assert.Contains("session.Store", (await shop.Alice.ChunksAsync(Say("buy"))).Values("error", "errorText").Single());
    }
}
