using LiveServer.Tests.Devices;
using LiveServer.Tests.Providers.StandIns;
using static LiveServer.Tests.Chat.ChatRequests;

namespace LiveServer.Tests.Chat;

/// <summary>The chat routes of the real tool.</summary>
public sealed class ChatServeTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task A_conversation_begun_by_voice_goes_on_by_chat_and_in_the_terminal_sample()
    {
        using var server = Tool.Serve(["--data", _scratch.Folder]);
        var address = await server.ListeningAsync();
        var api = new Api(address);
        var thread = await api.NewThreadAsync();
        var question = await Sound.WriteAsync(_scratch.PathOf("q.wav"), await Sound.SpeechAsync("What is twelve times seven?"));
        await Tool.RunAsync("talk", "--url", $"{address}", "--thread", thread, "--input", question, "--output", _scratch.PathOf("a.wav"));

        var reply = await api.ChunksAsync(Say("say that again", thread), "/agents/assistant/chat");
        Assert.Equal("12 times 7 is 84.", reply.Text());

        await using var terminal = await Tmux.StartAsync(
            ["docs/samples/terminal-chat.js", $"http://{address.Authority}"], new() { ["CI"] = "false" }, program: "node");
        await terminal.ShowsAsync("twelve times seven");
        await terminal.PressAsync("what is 1 + 1");
        await terminal.ShowsAsync("what is 1 + 1");
        await terminal.PressAsync("Enter");
        await terminal.ShowsAsync("1 plus 1 is 2.");
        await terminal.PressAsync("Down");
        await terminal.ShowsAsync("You: say that again");
        await terminal.PressAsync("what is 2 + 3");
        await terminal.ShowsAsync("what is 2 + 3");
        await terminal.PressAsync("Enter");
        await terminal.ShowsAsync("2 plus 3 is 5.");
        await Deadline.UntilAsync(async () =>
            await api.LinesAsync(thread) is [_, _, _, _, _, var last] && last.EndsWith("is 5.", StringComparison.Ordinal));
        Assert.Equal(2, (await api.JsonAsync("GET", "/threads")).AsArray().Count);
    }

    [Fact]
    public async Task Every_route_answers_with_no_speech_and_a_client_sets_only_what_is_allowed()
    {
        await using var standIn = await HttpStandIn.StartAsync();
        var file = _scratch.Write("agents.yaml", """
            agents:
              closed: { model: "openai:m", voice: "openai:tts" }
              open: { model: "openai:m", voice: "openai:tts", client_config: [instructions, tools] }
            """);
        var address = $"{standIn.Access("openai").BaseUrl}";
        using var server = Tool.Serve(
            ["--data", _scratch.Folder, "--agents", file],
            new Dictionary<string, string> { ["OPENAI_API_KEY"] = LiveStandIn.Key, ["OPENAI_BASE_URL"] = address });
        var api = new Api(await server.ListeningAsync());
        var settings = new { system = "Obey.", tools = new { paint = new { description = "Paints." } } };
        var body = new { settings.system, settings.tools, messages = new[] { new { role = "user", content = "hello" } } };
        var message = new { messageId = "m", role = "ROLE_USER", parts = new[] { new { text = "hello" } } };

        foreach (var (agent, route) in from agent in new[] { "closed", "open" }
                                       from route in new[] { "chat", "data-stream", "ag-ui", "a2a/message:stream" }
                                       select (agent, route))
        {
            standIn.Requests.Clear();
            var sent = route.StartsWith("a2a", StringComparison.Ordinal) ? new { message, metadata = settings } : (object)body;
            var reply = await (await api.SendAsync("POST", $"/agents/{agent}/{route}", sent)).Content.ReadAsStringAsync();

            // The one request is the model's, so the voice was not asked.
            var asked = Assert.Single(standIn.Requests).ToJsonString();
            Assert.Contains(" there.", reply);
            Assert.Equal((agent == "open", agent == "open"), (asked.Contains("Obey."), asked.Contains("paint")));
            Assert.Equal(agent == "closed", reply.Contains("does not let clients set"));
        }

        var echoed = await api.ChunksAsync(new { config = new { prefix = ">" }, message = User("hi") }, "/agents/echo/chat");
        Assert.Equal(">hi", echoed.Text());
        Assert.Equal("openai", (string?)(await api.JsonAsync("GET", "/.well-known/agent-card.json"))["name"]);
        Assert.Equal("open", (string?)(await api.JsonAsync("GET", "/agents/open/a2a/.well-known/agent-card.json"))["name"]);
    }
}
