using System.Net;
using System.Net.WebSockets;
using System.Text.Json;
using System.Text.Json.Nodes;
using LiveServer.Cli.Catalog;
using LiveServer.Client;
using LiveServer.Protocol;

namespace LiveServer.Tests.Hosting;

public class ResumeTests
{
    private static readonly ProcessorPart Audio = ProcessorPart.FromOwnedBytes(new byte[640], "audio/pcm");

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_thousand_random_cuts_lose_and_repeat_no_text_and_no_control_message(bool binary)
    {
        var (random, made, cuts) = (new Random(binary ? 1 : 2), 0, binary ? 200 : 1000);
        await using var server = await TestServer.StartAsync(
            _ => Interlocked.Increment(ref made) is var n ? PartProcessor.Map(part => part.WithMetadata("agent", n)) : null!,
            options => options.ConfigWait = TimeSpan.FromMinutes(1)); // On a slow machine a late config would start a second agent.
        var isCutting = false;
        await using var proxy = new CuttingProxy(server.Http.Port, () => isCutting ? random.Next(900, 6000) : 3000);
        await using var client = await LiveClient.ConnectAsync(proxy.Socket, new() { Config = Metadata.Empty, Binary = binary });
        await client.UntilAsync(part => part.IsHealthCheck);

        isCutting = true;
        for (var (round, agent) = (0, 1); proxy.Cuts < cuts; round++)
        {
            var resets = round % 50 == 49;
            agent += resets ? 1 : 0;
            ProcessorPart[] parts = [ControlMessages.Reset, $"a{round}", Audio, ControlMessages.MicOff, $"b{round}"];
            foreach (var part in parts.Skip(resets ? 0 : 1))
            {
                await client.SendAsync(part);
            }

            var echoed = (await client.UntilAsync(part => part.Text == $"b{round}")).FindAll(part => !part.IsHealthCheck && !part.IsAudio);
            Assert.Equal([$"a{round}", "", $"b{round}"], echoed.Texts());
            Assert.True(echoed[1].IsAudioStreamEnd);
            Assert.All(echoed, part => Assert.Equal(agent, part.Metadata.GetNumber("agent")));
        }
    }

    [Fact]
    public async Task What_was_said_meanwhile_arrives_except_media_that_has_gone_stale()
    {
        var (clock, output) = (new TestClock(), new PartQueue());
        await using var server = await TestServer.StartAsync(_ => Source.Create(output.ReadAllAsync), time: clock);
        var (first, token) = await OpenAsync(server, "new");
        await first.SendAsync("start");
        await first.UntilAsync(part => part.Text == "start");
        Array.ForEach(["one", Audio, "two"], (ProcessorPart part) => output.TryWrite(part));
        await first.UntilAsync(part => part.Text == "two");
        await DropAsync(server, first);

        clock.Advance(TimeSpan.FromSeconds(6));
        Array.ForEach([Audio, "three"], (ProcessorPart part) => output.TryWrite(part));
        await using var second = (await OpenAsync(server, $"{token}&received=1")).Client;

        List<long> numbers = [];
        while (numbers is not [.., 6])
        {
            numbers.AddRange((long?)(await ReadAsync(second))["seq"] is { } number ? [number] : []);
        }

        // 1 is the echo of "start", and 3 the old audio.
        Assert.Equal([2, 4, 5, 6], numbers);
    }

    [Fact]
    public async Task A_client_that_counts_nothing_still_gets_its_processor_back_with_no_repeat()
    {
        await using var server = await TestServer.StartAsync(
            _ => Processor.Create(input => input.Select((part, n) => part.WithText($"{n}"))));
        var (first, token) = await OpenAsync(server, "new");
        await first.SendAsync("x");
        await first.UntilAsync(part => part.Text == "0");
        await DropAsync(server, first);

        await using var second = (await OpenAsync(server, token)).Client;
        await second.SendAsync("x");

        Assert.Equal("1", (await second.UntilAsync(part => part.IsText))[^1].Text);
        Assert.DoesNotContain(server.Log, line => line.Contains(token.Split('.')[1], StringComparison.Ordinal));
    }

    [Fact]
    public async Task The_newest_socket_wins()
    {
        await using var server = await TestServer.StartAsync(_ => Processor.PassThrough);
        var (first, token) = await OpenAsync(server, "new");

        await using var second = (await OpenAsync(server, token)).Client;
        await second.SendAsync("mine");

        await second.UntilAsync(part => part.Text == "mine");
        Assert.Empty(await first.ReceiveAllAsync().AllAsync());
        Assert.Equal((WebSocketCloseStatus)4000, first.CloseStatus);
        await first.DisposeAsync();
    }

    [Fact]
    public async Task A_socket_that_replaces_a_busy_one_misses_no_message()
    {
        await using var server = await TestServer.StartAsync(
            _ => Processor.Create(input => input.SelectMany(part => Enumerable.Repeat(part, 2000))));
        var (client, token) = await OpenAsync(server, "new");

        for (var (round, last) = (1, 0L); round <= 40; round++)
        {
            var replaced = client;
            await replaced.SendAsync("x");
            await ReadToAsync(last + 1);
            client = (await OpenAsync(server, $"{token}&received={last}")).Client;
            await replaced.DisposeAsync();
            await ReadToAsync(round * 2000);

            async Task ReadToAsync(long end)
            {
                while (last < end)
                {
                    var sequence = (long?)(await ReadAsync(client))["seq"];
                    Assert.Equal(sequence is null ? null : ++last, sequence);
                }
            }
        }

        await client.DisposeAsync();
    }

    [Fact]
    public async Task A_client_cannot_go_back_before_what_it_has_acknowledged()
    {
        await using var server = await TestServer.StartAsync(_ => Processor.PassThrough);
        var (first, token) = await OpenAsync(server, "new");
        await first.SendAsync("one");
        await first.UntilAsync(part => part.IsText);
        await first.SendAsync(StateParts.Create(Metadata.Of("ack", 1)));
        await first.SendAsync("two");
        await first.UntilAsync(part => part.IsText);

        Assert.Equal(HttpStatusCode.Gone, await RefusalAsync(server, $"{token}&received=0"));
        await first.DisposeAsync();
    }

    [Theory]
    [InlineData("the window passes")]
    [InlineData("too many are parked")]
    [InlineData("it says goodbye")]
    public async Task A_session_ends_for_good_when(string cause)
    {
        var (clock, stopped) = (new TestClock(), new TaskCompletionSource());
        await using var server = await TestServer.StartAsync(
            session =>
            {
                session.Stopping.Register(() => stopped.TrySetResult());
                return Processor.PassThrough;
            },
            options => options.MaxParkedSessions = 1,
            clock);
        var (client, token) = await OpenAsync(server, "new");
        await client.SendAsync("x");
        await client.UntilAsync(part => part.IsText);

        await (cause == "it says goodbye" ? client.DisposeAsync().AsTask() : DropAsync(server, client));
        await (cause == "the window passes" ? clock.PassAsync(TimeSpan.FromSeconds(60))
            : cause == "too many are parked" ? DropAsync(server, (await OpenAsync(server, "new")).Client)
            : Task.CompletedTask);

        await stopped.Task.Soon();
        Assert.Equal(HttpStatusCode.NotFound, await RefusalAsync(server, token));
    }

    [Fact]
    public async Task A_wrong_secret_or_number_is_refused_and_forgotten_output_is_never_skipped_in_silence()
    {
        await using var server = await TestServer.StartAsync(_ => Processor.PassThrough, options => options.MaxReplayBytes = 1024);
        var (client, token) = await OpenAsync(server, "new");
        for (var n = 0; n < 10; n++)
        {
            await client.SendAsync($"{n}");
        }

        await client.UntilAsync(part => part.Text == "9");

        Assert.Equal(HttpStatusCode.NotFound, await RefusalAsync(server, token[..^2] + "xx"));
        Assert.Equal(HttpStatusCode.BadRequest, await RefusalAsync(server, $"{token}&received=-1"));
        Assert.Equal(HttpStatusCode.Gone, await RefusalAsync(server, $"{token}&received=1"));
        await client.DisposeAsync();
    }

    [Fact]
    public async Task When_the_server_has_lost_the_session_the_client_starts_another_with_its_accepted_config_and_says_so()
    {
        await using var old = await TestServer.StartAsync(EchoAgent.Create);
        await using var fresh = await TestServer.StartAsync(EchoAgent.Create);
        await using var proxy = new CuttingProxy(old.Http.Port);
        await using var client = await LiveClient.ConnectAsync(proxy.Socket, new() { Config = Metadata.Of("prefix", ">") });
        await client.SendAsync("one");
        await client.UntilAsync(part => part.Text == ">one");
        await client.ConfigureAsync(Metadata.Of("prefix", Metadata.Empty));
        await client.UntilAsync(part => part.Error?.Code == ErrorCodes.InvalidConfig);

        proxy.Target = fresh.Http.Port;
        var stopping = old.App.StopAsync();
        await old.LoggedAsync("ServerStopping");
        await client.SendAsync("two");

        var parts = await client.UntilAsync(part => part.IsText);
        Assert.Equal(">two", parts[^1].Text);
        Assert.Single(parts, part => part.Metadata.GetObject("session")?.IsTrue("resumed") == false);
        await stopping.Soon();
    }

    private static async Task<JsonNode> ReadAsync(LiveClient client) => JsonNode.Parse(await client.ReceiveRawAsync().Soon())!;

    private static async Task<(LiveClient Client, string Token)> OpenAsync(TestServer server, string resume)
    {
        var client = await server.ConnectAsync($"/?resume={resume}");
        var greeting = await ReadAsync(client);
        Assert.True(Schemas.Envelope.Evaluate(JsonSerializer.SerializeToElement(greeting)).IsValid);
        Assert.Equal(resume != "new", (bool)greeting["metadata"]!["session"]!["resumed"]!);
        return (client, (string)greeting["metadata"]!["session"]!["resume_token"]!);
    }

    private static async Task DropAsync(TestServer server, LiveClient client)
    {
        var parked = server.Log.Count(IsParking);
        using var drop = new CancellationTokenSource();
        var reading = client.ReceiveAllAsync(drop.Token).AllAsync();
        await drop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => reading);
        await Deadline.UntilAsync(() => server.Log.Count(IsParking) > parked);

        static bool IsParking(string line) => line.Contains("waits for its client", StringComparison.Ordinal);
    }

    private static async Task<HttpStatusCode?> RefusalAsync(TestServer server, string resume) =>
        (await Assert.ThrowsAsync<LiveConnectionException>(() => server.ConnectAsync($"/?resume={resume}"))).StatusCode;
}
