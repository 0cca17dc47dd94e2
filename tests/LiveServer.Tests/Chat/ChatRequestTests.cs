using System.Net;
using System.Net.Http.Json;
using System.Text;
using LiveServer.Agents.Conversations;
using LiveServer.Agents.Tools;
using LiveServer.Providers;
using LiveServer.Tests.Providers.StandIns;
using LiveServer.Threads;
using Microsoft.Extensions.AI;
using static LiveServer.Tests.Chat.ChatRequests;

namespace LiveServer.Tests.Chat;

/// <summary>What every protocol shares: refusals, limits and the ways that a reply ends.</summary>
public class ChatRequestTests
{
    private static readonly HttpClient Http = new();

    [Fact]
    public async Task A_bad_body_is_a_400_that_names_the_cause()
    {
        await using var shop = await Shop.StartAsync();
        (string Body, string Cause)[] cases =
        [
            ("{", "not valid JSON"),
            ("[]", "JSON object"),
            ("{}", "'messages' must end"),
            ("""{"messages":3}""", "array"),
            ("""{"messages":[null]}""", "JSON object"),
            ("""{"messages":[{"role":"king","content":"hi"}]}""", "'role'"),
            ("""{"messages":[{"role":"user","content":" "}]}""", "some text"),
            ("""{"messages":[{"role":"user","content":[{"type":"smell"}]}]}""", "text"),
            ("""{"messages":[{"role":"user","content":"hi"},{"role":"assistant","content":"Hi."}]}""", "'messages' must end"),
            ("""{"messages":[{"role":"user","content":"hi"}],"tools":[{}]}""", "'name'"),
            ("""{"messages":[{"role":"user","content":"hi"}],"answers":[{"approval":{"id":"a","granted":"yes"}}]}""", "'granted'"),
            ($"{{\"messages\":{new string('[', 70)}", "64 deep"),
        ];

        string[] paths = ["/chat", "/data-stream", "/ag-ui"];
        foreach (var (path, (body, cause)) in paths.SelectMany(path => cases.Select(one => (path, one))))
        {
            Assert.Contains(cause, await shop.Alice.ProblemAsync(HttpStatusCode.BadRequest, new StringContent(body), path));
        }
    }

    [Theory]
    [InlineData("file:///tmp/notes.txt", "text/plain")]
    [InlineData("data:image/png;base64,!!!", "image/png")]
    [InlineData("AQID", "not a type")]
    [InlineData("https://example.com/a.png", "not a type")]
    public async Task A_file_that_cannot_be_read_is_a_400(string url, string mediaType)
    {
        await using var shop = await Shop.StartAsync();
        var message = new { role = "user", parts = new[] { new { type = "file", url, mediaType } } };

        Assert.Contains("file", await shop.Alice.ProblemAsync(HttpStatusCode.BadRequest, new { messages = new[] { message } }));
    }

    [Fact]
    public async Task A_history_gives_the_model_text_files_as_text_and_no_address_to_fetch()
    {
        await using var shop = await Shop.StartAsync();
        var files = new[]
        {
            new { type = "file", url = "https://example.com/a.png", mediaType = "image/png" },
            new { type = "file", url = "data:text/plain;base64,bWlsaw==", mediaType = "text/plain" },
        };

        var reply = await shop.Alice.ChunksAsync(new { messages = new[] { new { role = "user", parts = files }, User("recap") } });

        Assert.Equal("user:[Attached earlier: https://example.com/a.png] milk\n\n | user:recap", reply.Text());
    }

    [Fact]
    public async Task A_body_in_UTF16_gives_the_same_reply_and_text_cannot_break_out_of_its_event()
    {
        await using var shop = await Shop.StartAsync();
        var json = """{"messages":[{"role":"user","content":"é😀\n\ndata: [DONE]"}]}""";

        var reply = await shop.Alice.ChunksAsync(new ByteArrayContent([.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(json)]));

        Assert.Equal("user:é😀\n\ndata: [DONE]", reply.Text());
    }

    [Fact]
    public async Task Credentials_sizes_and_threads_are_checked_as_for_a_socket()
    {
        await using var shop = await Shop.StartAsync(server: options => options.Messages = new() { MaxMessageBytes = 4096 });
        var thread = await shop.Alice.NewThreadAsync();
        await shop.Alice.ChunksAsync(Say("mine", thread));

        await new Api(shop.Server.Http).ProblemAsync(HttpStatusCode.Unauthorized, Say("hello"));
        await shop.Alice.ProblemAsync(HttpStatusCode.RequestEntityTooLarge, Say(new('a', 5000)));
        await shop.Bob.ProblemAsync(HttpStatusCode.NotFound, Say("recap"), $"/chat?thread={thread}");
        await shop.Bob.ProblemAsync(HttpStatusCode.NotFound, new { threadId = thread, messages = new[] { User("recap") } }, "/data-stream");
        Assert.Equal("user:recap", (await shop.Bob.ChunksAsync(Say("recap", thread))).Text());
        Assert.Equal(2, (await shop.Alice.LinesAsync(thread)).Length);
    }

    [Fact]
    public async Task A_reply_holds_a_session_until_its_client_leaves()
    {
        await using var shop = await Shop.StartAsync(server: options => options.Users.MaxSessions = 1);
        using (var waiting = await OpenAsync(shop, "wait here"))
        {
            await ReadUntilAsync(waiting, "Half");
            await shop.Alice.ProblemAsync(HttpStatusCode.TooManyRequests, Say("hello"));
        }

        await Deadline.UntilAsync(async () => await shop.Alice.StatusAsync("POST", "/chat", Say("hello")) == HttpStatusCode.OK);
        Assert.Equal(["cancelled here"], shop.Deeds);
    }

    [Fact]
    public async Task A_client_that_stops_reading_is_cut_off()
    {
        var stopped = new TaskCompletionSource();
        await using var shop = await Shop.StartAsync(
            server: options => options.SendTimeout = TimeSpan.FromMilliseconds(50),
            factory: session =>
            {
                session.Stopping.Register(stopped.SetResult);
                return Processor.Create((_, token) =>
                    Streams.Of(Enumerable.Repeat<ProcessorPart>(new string('a', 65_536), 2048)).Concat(Streams.Endless(token)));
            });

        using var unread = await OpenAsync(shop, "hello");

        await stopped.Task.Soon();
    }

    [Fact]
    public async Task A_silent_reply_keeps_its_connection_alive_until_its_deadline()
    {
        var clock = new TestClock();
        await using var shop = await Shop.StartAsync(time: clock, server: options => options.FactoryTimeout = TimeSpan.FromSeconds(14));
        using var reply = await OpenAsync(shop, "wait here");
        await ReadUntilAsync(reply, "Half");

        // Step by step, since the timer that is seen first may belong to the wait that has just ended.
        var alive = ReadUntilAsync(reply, ": keep-alive");
        await Deadline.UntilAsync(() =>
        {
            clock.Advance(TimeSpan.FromSeconds(clock.Elapsed < TimeSpan.FromMinutes(20) ? 1 : 0));
            return alive.IsCompleted;
        });
        await alive;
        await clock.WaitForTimerAsync(delay => delay == TimeSpan.FromSeconds(15));
        clock.Advance(TimeSpan.FromMinutes(30));

        await ReadUntilAsync(reply, "limit of 1800 seconds");
    }

    [Fact]
    public async Task At_shutdown_a_reply_gets_the_drain_and_then_an_error()
    {
        await using var shop = await Shop.StartAsync(server: options => options.DrainTimeout = TimeSpan.FromMilliseconds(1));
        using var reply = await OpenAsync(shop, "wait here");
        await ReadUntilAsync(reply, "Half");

        shop.Server.App.Lifetime.StopApplication();

        await ReadUntilAsync(reply, "shutting down");
        await shop.Alice.ProblemAsync(HttpStatusCode.ServiceUnavailable, Say("hello"));
    }

    [Fact]
    public async Task An_agent_that_never_ends_is_stopped_after_its_reply_and_an_error_that_it_survived_is_a_warning()
    {
        ProcessorPart[] parts = [StateParts.Error("slow", "Another model is taking over."), "Hi.", StateParts.GenerationComplete];
        await using var shop = await Shop.StartAsync(
            chat => chat.EndGrace = TimeSpan.FromMilliseconds(1),
            factory: _ => Processor.Create((_, token) => Streams.Of(parts).Concat(Streams.Endless(token))));

        var reply = await shop.Alice.ChunksAsync(Say("hello"));

        Assert.Equal(("Hi.", "stop"), (reply.Text(), reply.Values("finish", "finishReason").Single()));
        Assert.Contains("taking over", reply.Values("data-warning", "data").Single());
    }

    [Fact]
    public async Task A_factory_that_refuses_the_config_is_a_400_and_one_that_fails_a_500_with_no_secret()
    {
        await using var shop = await Shop.StartAsync(factory: session => throw (session.Config.Count > 0
            ? new ProcessorException(ErrorCodes.InvalidConfig, "No such voice.")
            : new InvalidOperationException("a secret")));

        var refused = await shop.Alice.ProblemAsync(HttpStatusCode.BadRequest, new { config = new { voice = 1 }, message = User("a") });

        Assert.Equal("No such voice.", refused);
        Assert.DoesNotContain("secret", await shop.Alice.ProblemAsync(HttpStatusCode.InternalServerError, Say("hello")));
    }

    [Fact]
    public async Task A_retry_takes_the_place_of_its_turn_in_the_thread_unless_it_is_refused()
    {
        var (model, refuses) = (new ScriptedModel(prompt => [new TextContent($"seen {prompt.Count}")]), false);
        await using var shop = await Shop.StartAsync(factory: session => refuses
            ? throw new ProcessorException(ErrorCodes.InvalidConfig, "No.")
            : new Conversation(model, new() { Store = session.Store }));
        var threadId = await shop.Alice.NewThreadAsync();
        var run = new { threadId, messages = new[] { new { id = "q", role = "user", content = "hi" } } };

        await shop.Alice.ChunksAsync(run, "/ag-ui");
        await shop.Alice.ChunksAsync(run, "/ag-ui");
        refuses = true;
        await shop.Alice.ProblemAsync(HttpStatusCode.BadRequest, run, "/ag-ui");

        Assert.Equal(["user: hi", "assistant: seen 1"], await shop.Alice.LinesAsync(threadId));
    }

    [Fact]
    public async Task A_background_tool_keeps_the_response_open_for_its_result()
    {
        await using var shop = await Shop.StartAsync();

        var reply = await shop.Alice.ChunksAsync(Say("bake"));

        Assert.Contains("baked", reply.Values("data-tool-result", "data").Single());
        Assert.Contains("baked", reply.Text());
    }

    [Theory]
    [InlineData("openai")]
    [InlineData("anthropic")]
    public async Task Arguments_are_passed_on_as_the_provider_wrote_them(string provider)
    {
        await using var standIn = await HttpStandIn.StartAsync();
        using var model = ChatModels.Create($"{provider}:m", standIn.Access(provider));
        await using var shop = await Shop.StartAsync(
            factory: session => new Conversation(model, new() { Store = session.Store, Tools = [Toolkit.Create((string a) => a, "say")] }));
        standIn.Call = ("say", new { a = "word" });

        var reply = await shop.Alice.ChunksAsync(Say("go"));

        Assert.Equal(["{\"a\":", "\"word\"}"], reply.Values("tool-input-delta", "inputTextDelta"));
        Assert.Single(reply.Values("tool-input-start", "toolName"));
        Assert.Equal("Hello there.", reply.Text());
    }

    [Fact]
    public async Task A_live_model_answers_with_its_transcript_and_no_audio()
    {
        await using var standIn = await LiveStandIn.StartAsync();
        await using var shop = await Shop.StartAsync(
            factory: session => new GeminiLive(new() { Access = standIn.Access, Store = session.Store }));
        var replying = shop.Alice.ChunksAsync(Say("hello"));

        var peer = await standIn.NextAsync();
        Assert.Equal("user: hello", await peer.AskedAsync());
        await peer.ReplyAsync("Blue.");

        Assert.Equal("Blue.", (await replying).Text());
        Assert.Empty((await replying).Values("file", "url"));
    }

    private static async Task<StreamReader> OpenAsync(Shop shop, string text)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, new Uri(shop.Server.Http, "/chat"))
        {
            Content = JsonContent.Create(Say(text)),
            Headers = { Authorization = new("Bearer", "alice-key"), ConnectionClose = true },
        };
        return new(await (await Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead).Soon()).Content.ReadAsStreamAsync());
    }

    private static async Task ReadUntilAsync(StreamReader reply, string text)
    {
        while (!(await reply.ReadLineAsync().Soon() ?? throw new EndOfStreamException(text)).Contains(text, StringComparison.Ordinal))
        {
        }
    }
}
