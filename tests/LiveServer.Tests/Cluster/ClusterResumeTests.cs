using System.Net;
using System.Net.WebSockets;
using LiveServer.Client;
using LiveServer.Protocol;
using static LiveServer.Tests.Cluster.ThreeNodes;

namespace LiveServer.Tests.Cluster;

/// <summary>A session on one node, and its client on another.</summary>
[Collection(nameof(ThreeNodes))]
public sealed class ClusterResumeTests(ThreeNodes cluster)
{
    private const string Echo = "/agents/echo?resume=";
    private const string RelayCalls = "cluster_calls.*relay";

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_client_that_nginx_sends_to_any_node_keeps_its_session_and_loses_nothing(bool binary)
    {
        var (random, relayed) = (new Random(1), await cluster.SumAsync(RelayCalls));
        await using var proxy = new CuttingProxy(cluster.Front.Port);
        await using var client = await LiveClient.ConnectAsync(new(proxy.Socket, "/agents/echo"), As("resume") with { Binary = binary });
        for (var round = 0; round < 12; round++)
        {
            var file = new byte[random.Next(1, 1_500_000)];
            random.NextBytes(file);
            await client.SendAsync($"before {round}");
            await client.SendAsync(ProcessorPart.FromOwnedBytes(file, "application/pdf"));
            var parts = await client.UntilAsync(part => part.IsText);
            proxy.Cut();
            await client.SendAsync($"after {round}");
            parts.AddRange(await client.UntilAsync(part => part.IsText));

            parts.RemoveAll(part => part.IsHealthCheck);
            Assert.Equal([$"before {round}", "", $"after {round}"], parts.Texts());
            Assert.True(parts[1].Data.Span.SequenceEqual(file));
        }

        Assert.True(await cluster.SumAsync(RelayCalls) > relayed);
    }

    [Fact]
    public async Task Another_node_reaches_the_same_running_processor_and_the_newest_socket_wins()
    {
        await using var first = await RawSocket.OpenAsync(cluster.Nodes[0].Address, $"{Echo}new", "resume");
        await first.Client.ConfigureAsync(Metadata.Of("prefix", ">"));
        await first.Client.UntilAsync(part => part.IsHealthCheck);

        await using var second = await RawSocket.OpenAsync(cluster.Nodes[1].Address, Echo + first.Token, "resume");
        await using var third = await RawSocket.OpenAsync(cluster.Nodes[2].Address, Echo + first.Token, "resume");
        await third.Client.SendAsync("mine");

        Assert.Equal(">mine", (await third.Client.UntilAsync(part => part.IsText))[^1].Text);
        foreach (var older in new[] { first, second })
        {
            await older.Client.ReceiveAllAsync().AllAsync();
            Assert.Equal((WebSocketCloseStatus)4000, older.Client.CloseStatus);
            await older.DisposeAsync();
        }

        await third.DisposeAsync();
        await UntilAsync(async () => await cluster.SumAsync("cluster_relays") == 0);
        Assert.Equal(HttpStatusCode.NotFound, await RawSocket.RefusalAsync(cluster.Nodes[1].Address, Echo + first.Token, "resume"));
    }

    [Fact]
    public async Task Media_costs_no_cluster_call_on_the_node_that_accepted_the_session()
    {
        await using var socket = await RawSocket.OpenAsync(cluster.Front, $"{Echo}new", "resume");
        await UntilAsync(async () => await cluster.SumAsync("cluster_relays") == 0);
        var calls = await cluster.SumAsync("cluster_calls");

        for (var frame = 0; frame < 100; frame++)
        {
            await socket.Client.SendAsync(ProcessorPart.FromOwnedBytes(new byte[640], "audio/pcm"));
            await socket.Client.UntilAsync(part => part.IsAudio);
        }

        Assert.NotEqual(0, calls);
        Assert.Equal(calls, await cluster.SumAsync("cluster_calls"));
    }

    [Fact]
    public async Task Another_node_refuses_what_the_owner_would_and_relays_its_limits()
    {
        var elsewhere = cluster.Nodes[1].Address;
        await using var first = await RawSocket.OpenAsync(cluster.Nodes[0].Address, $"{Echo}new", "resume");
        await using var lost = await RawSocket.OpenAsync(cluster.Nodes[0].Address, $"{Echo}new", "resume");

        Assert.Equal(HttpStatusCode.NotFound, await RawSocket.RefusalAsync(elsewhere, $"{Echo}{first.Token}&fallback=new", "other"));
        Assert.Equal(HttpStatusCode.Gone, await RawSocket.RefusalAsync(elsewhere, $"{Echo}{lost.Token}&received=999", "resume"));
        foreach (var wrong in new[] { first.Token + "x", "x" + first.Token, cluster.Nodes[0].Name, "x", "", "..", new('9', 4000) })
        {
            Assert.Equal(HttpStatusCode.NotFound, await RawSocket.RefusalAsync(elsewhere, Echo + wrong, "resume"));
        }

        await using var relayed = await RawSocket.OpenAsync(elsewhere, Echo + first.Token, "resume");
        await relayed.Client.SendRawAsync(new byte[17 * 1024 * 1024]);
        Assert.Equal("message_too_large", Assert.Single((await relayed.Client.ReceiveAllAsync().AllAsync()).Errors()).Code);
        Assert.Equal(WebSocketCloseStatus.MessageTooBig, relayed.Client.CloseStatus);
    }

    [Fact]
    public async Task A_relayed_session_outlives_the_node_in_between_and_is_handed_on_when_its_own_drains()
    {
        await using var proxy = new CuttingProxy(cluster.Nodes[0].Address.Port);
        await using var crowd = new Crowd();
        await crowd.JoinAsync(1, () => Caller.StartAsync(proxy.Socket, "resume", TimeSpan.FromMilliseconds(100)));
        proxy.Target = cluster.Nodes[1].Address.Port;
        proxy.Cut();
        await crowd.NextAnswersAsync();
        Assert.Equal(1, await cluster.Nodes[1].MetricAsync("cluster_relays"));

        proxy.Target = cluster.Nodes[2].Address.Port;
        await cluster.RestartAsync(cluster.Nodes[1]);
        await crowd.NextAnswersAsync();
        Assert.Equal(0, crowd[0].Rebuilds);
        await cluster.RestartAsync(cluster.Nodes[0]);
        await crowd.NextAnswersAsync();

        Assert.Equal(1, crowd[0].Rebuilds);
        await crowd.AssertNothingLostAsync();
    }

    [Fact]
    public async Task A_session_cannot_write_once_another_node_has_opened_its_thread()
    {
        var api = new Api(cluster.Front, KeyOf("resume"));
        var thread = await api.NewThreadAsync();
        await using var stale = await OpenAsync(cluster.Nodes[0]);
        await using var later = await OpenAsync(cluster.Nodes[1]);

        await stale.Client.SendAsync("note 1");

        Assert.Equal(ErrorCodes.ThreadTaken, (await stale.Client.UntilAsync(part => part.Error is not null))[^1].Error!.Code);
        Assert.DoesNotContain("user: note 1", await api.LinesAsync(thread));

        async Task<RawSocket> OpenAsync(Node node)
        {
            var socket = await RawSocket.OpenAsync(node.Address, $"/agents/notes?resume=new&thread={thread}", "resume");
            await socket.Client.SendAsync("note 5");
            await socket.Client.UntilAsync(part => part.IsGenerationComplete);
            return socket;
        }
    }
}
