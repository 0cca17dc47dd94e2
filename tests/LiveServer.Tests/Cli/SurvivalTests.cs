using System.Net;
using System.Net.WebSockets;
using System.Text;
using LiveServer.Client;

namespace LiveServer.Tests.Cli;

/// <summary>The real tool under crashes and at its limits.</summary>
[Trait("Category", Soak.Trait)]
public sealed class SurvivalTests : IDisposable
{
    private readonly Scratch _data = new();

    public void Dispose() => _data.Dispose();

    [Fact]
    public async Task Killing_the_server_again_and_again_loses_no_acknowledged_turn_and_the_client_goes_on()
    {
        var agents = _data.Write(
            "agents.yaml", "agents: { a: { model: intents, voice: none, listen: none, fallback: ok, intents: { x: { say: never } } } }");
        var (random, acknowledged, sent) = (new Random(9), new List<string>(), 0);
        var server = Tool.Serve(["--data", _data.Folder, "--agents", agents]);
        var address = await server.ListeningAsync();
        await using var proxy = new CuttingProxy(address.Port);
        var thread = await new Api(address).NewThreadAsync();
        await using var client = await LiveClient.ConnectAsync(new(proxy.Socket, "/agents/a"), new() { Thread = thread });
        try
        {
            for (var kill = 0; kill < Soak.Rounds(quick: 3, full: 50); kill++)
            {
                await TalkAsync(turns: 2);
                var talking = TalkAsync(turns: int.MaxValue);
                var due = acknowledged.Count + random.Next(1, 6);
                await Deadline.UntilAsync(() => acknowledged.Count >= due);
                server.Dispose();
                server = Tool.Serve(["--data", _data.Folder, "--agents", agents]);
                proxy.Target = (address = await server.ListeningAsync()).Port;
                await talking;

                // The turn that the crash cut may be answered yet, and must not pass for the next one.
                await client.ResetAsync();
                await client.SendAsync("never");
                await client.UntilAsync(part => part.FunctionResponse is not null);
                await client.UntilAsync(part => part.IsGenerationComplete);
            }

            var stored = await AllLinesAsync();
            Assert.All(acknowledged, turn =>
                Assert.Equal("assistant: ok", stored[stored.IndexOf($"user: {turn}") is >= 0 and var at ? at + 1 : -1]));
        }
        finally
        {
            server.Dispose();
        }

        async Task TalkAsync(int turns)
        {
            for (; turns > 0; turns--)
            {
                await client.SendAsync($"turn {++sent}");
                if (!(await client.UntilAsync(part => part.IsGenerationComplete || IsRebuilt(part)))[^1].IsGenerationComplete)
                {
                    return;
                }

                acknowledged.Add($"turn {sent}");
            }
        }

        async Task<List<string>> AllLinesAsync()
        {
            List<string> lines = [];
            for (var query = ""; await new Api(
                address).MessagesAsync(thread, query) is [var oldest, ..]; query = $"?before={oldest!["id"]}")
            {
                lines.InsertRange(0, await new Api(address).LinesAsync(thread, query));
            }

            return lines;
        }

        static bool IsRebuilt(ProcessorPart part) => part.Metadata.GetObject("session")?.IsTrue("rebuilt") == true;
    }

    [Fact]
    public async Task Each_limit_holds_under_a_memory_cap_that_is_a_fraction_of_what_is_sent()
    {
        using var server = Tool.Serve(["--data", _data.Folder], new Dictionary<string, string>
        {
            ["DOTNET_GCHeapHardLimit"] = $"0x{256 << 20:x}",
            ["LiveServer__SendTimeout"] = "00:00:01",
            ["LiveServer__MaxParkedSessions"] = "20",
        });
        var echo = new Uri(await server.ListeningAsync(), "/agents/echo");
        var (api, megabyte) = (new Api(echo), ProcessorPart.FromText(new string('x', 512 * 1024)));
        var manyKeys = string.Join(',', Enumerable.Range(0, 500_000).Select(n => $"\"{n}\":0"));
        for (var round = 0; round < Soak.Rounds(quick: 1, full: 10); round++)
        {
            await using (var client = await ConnectAsync(""))
            {
                await client.SendRawAsync(Encoding.UTF8.GetBytes(new string('[', 10_000_000)));
                await client.SendRawAsync(Encoding.UTF8.GetBytes($"{{\"metadata\":{{{manyKeys}}}}}"));
                await client.SendRawAsync(new byte[100_000_000]);
                Assert.Equal(["invalid_message", "invalid_message", "message_too_large"],
                    (await client.ReceiveAllAsync().AllAsync()).Errors().Select(error => error.Code));
            }

            await using (var neverAcknowledges = await ConnectAsync("resume=new"))
            {
                for (var n = 0; n < 400; n++)
                {
                    await neverAcknowledges.SendAsync(megabyte);
                    await neverAcknowledges.UntilAsync(part => part.IsText);
                }
            }

            await using (var neverReads = await ConnectAsync(""))
            {
                await Assert.ThrowsAsync<LiveConnectionException>(async () =>
                {
                    for (var n = 0; n < 1000; n++)
                    {
                        await neverReads.SendAsync(megabyte).Soon();
                    }
                });
            }

            for (var n = 0; n < 100; n++)
            {
                using var leaves = new ClientWebSocket();
                await leaves.ConnectAsync(new($"{echo}?resume=new"), default);
                await leaves.SendAsync(Encoding.UTF8.GetBytes($$$"""{"part":{"text":"{{{new string('x', 2_000_000)}}}"}}"""),
                    WebSocketMessageType.Text, true, default);
                await leaves.CloseAsync(WebSocketCloseStatus.EndpointUnavailable, null, default);
            }

            Assert.Equal(HttpStatusCode.RequestEntityTooLarge,
                await api.StatusAsync("POST", "/threads", new ByteArrayContent(new byte[20_000_000])));
        }

        await using var last = await ConnectAsync("");
        await last.SendAsync("alive");
        Assert.Equal("alive", (await last.NextAsync()).Text);
        await last.DisposeAsync();
        await server.TerminateAsync();
        Assert.DoesNotContain("Memory", (await server.EndAsync()).Output);

        Task<LiveClient> ConnectAsync(string query) => LiveClient.ConnectAsync(new($"{echo}?{query}"), new() { Resume = false });
    }
}
