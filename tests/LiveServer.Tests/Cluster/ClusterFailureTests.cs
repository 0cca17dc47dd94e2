using System.Diagnostics;
using LiveServer.Client;
using LiveServer.Protocol;
using static LiveServer.Tests.Cluster.ThreeNodes;

namespace LiveServer.Tests.Cluster;

/// <summary>Calls through nginx while nodes and Redis come and go.</summary>
[Collection(nameof(ThreeNodes))]
[Trait("Category", Soak.Trait)]
public sealed class ClusterFailureTests(ThreeNodes cluster, ITestOutputHelper output)
{
    private static readonly TimeSpan Brisk = TimeSpan.FromMilliseconds(300);

    [Fact]
    public async Task When_a_node_is_killed_its_conversations_go_on_elsewhere_with_every_answered_turn()
    {
        await using var crowd = new Crowd();
        await crowd.JoinAsync(9, () => Caller.StartAsync(cluster.Front, "kill", Brisk, expectsCrash: true));
        var thread = await new Api(cluster.Front, KeyOf("kill")).NewThreadAsync();
        await using var asker = await LiveClient.ConnectAsync(new(cluster.Front, "/agents/assistant"), As("kill") with { Thread = thread });
        await asker.SendAsync("what is two plus three");
        await asker.UntilAsync(part => part.IsGenerationComplete);
        for (var round = 0; round < Soak.Rounds(quick: 1, full: 10); round++)
        {
            var victim = cluster.OwnerOf(asker.SessionId);
            await crowd.JoinAsync(1, () => Caller.StartAsync(cluster.Front, "kill", Brisk, expectsCrash: true));
            var expected = crowd.ConvertAll(caller => caller.Rebuilds + (cluster.OwnerOf(caller.SessionId) == victim ? 1 : 0));
            var since = Stopwatch.StartNew();

            victim.Tool.Stop();
            await asker.SendAsync("say that again");
            var hearing = asker.UntilAsync(part => part.IsAudio);
            await crowd.NextAnswersAsync();
            var heard = await hearing;

            // The time is a promise for a quiet machine, which only a soak run has.
            output.WriteLine($"Every conversation went on {since.Elapsed.TotalSeconds:0.0} s after the kill.");
            Assert.InRange(since.Elapsed.TotalSeconds, 0, Soak.Rounds(quick: int.MaxValue, full: 15));
            Assert.Single(heard, part => part.Metadata.GetObject("session")?.IsTrue("rebuilt") == true);
            Assert.Contains("2 plus 3 is 5", heard.Concat(await asker.UntilAsync(part => part.IsGenerationComplete)).Spoken());
            Assert.Equal(expected, crowd.ConvertAll(caller => caller.Rebuilds));
            await cluster.ReplaceAsync(victim);
        }

        Assert.Contains(crowd, caller => caller.Rebuilds > 0);
        Assert.All(await crowd.FinishAsync(), notes => Assert.Empty(notes.Answered.Except(notes.Stored)));
    }

    [Fact(Explicit = true)]
    public async Task A_frozen_node_loses_its_session_and_cannot_write_when_it_wakes()
    {
        var (frozen, api) = (cluster.Nodes[0], new Api(cluster.Nodes[1].Address, KeyOf("freeze")));
        var thread = await api.NewThreadAsync();
        await using var old = await RawSocket.OpenAsync(frozen.Address, $"/agents/notes?resume=new&thread={thread}", "freeze");
        await old.Client.SendAsync("note 1");
        await old.Client.UntilAsync(part => part.IsGenerationComplete);

        await frozen.Tool.SignalAsync("STOP");
        await old.Client.SendAsync("note 99");
        var resume = $"/agents/notes?resume={old.Token}";
        var whileSilent = await RawSocket.RefusalAsync(cluster.Nodes[1].Address, resume, "freeze");
        await UntilAsync(async () => await cluster.Nodes[1].MetricAsync("cluster_nodes") == 2);
        await using var rebuilt = await RawSocket.OpenAsync(cluster.Nodes[1].Address, resume, "freeze");
        await rebuilt.Client.SendAsync("note 2");
        await rebuilt.Client.UntilAsync(part => part.IsGenerationComplete);
        await frozen.Tool.SignalAsync("CONT");
        var end = await frozen.Ended.Soon();

        Assert.Equal(System.Net.HttpStatusCode.ServiceUnavailable, whileSilent);
        Assert.True(rebuilt.Greeting.IsTrue("rebuilt"));
        Assert.NotEqual(0, end.ExitCode);
        Assert.Equal(["user: note 1", "user: note 2"], (await api.LinesAsync(thread)).Where(line => line.StartsWith('u')));
        await cluster.ReplaceAsync(frozen);
    }

    [Fact(Explicit = true)]
    public async Task A_rolling_restart_under_100_sessions_loses_no_session_and_no_turn()
    {
        await using var crowd = new Crowd();
        await crowd.JoinAsync(100, () => Caller.StartAsync(cluster.Front, "roll", TimeSpan.FromSeconds(2)));
        var rounds = Soak.Rounds(quick: 1, full: 5);
        for (var restarts = 0; restarts < 3 * rounds; restarts++)
        {
            var log = await cluster.RestartAsync(cluster.Nodes[restarts % 3]);

            Assert.All([Redis.Password, KeyOf("roll")], secret => Assert.DoesNotContain(secret, log));
        }

        await crowd.NextAnswersAsync();
        output.WriteLine($"{crowd.Sum(caller => caller.Answers)} turns, {crowd.Sum(caller => caller.Rebuilds)} rebuilds.");
        Assert.All(crowd, caller => Assert.True(caller.Rebuilds >= rounds));
        await crowd.AssertNothingLostAsync();
    }

    [Fact(Explicit = true)]
    public async Task While_Redis_is_away_calls_go_on_start_and_resume_and_afterwards_a_node_can_join()
    {
        await using var crowd = new Crowd();
        await crowd.JoinAsync(6, () => Caller.StartAsync(cluster.Front, "redis", Brisk));
        await using var first = await RawSocket.OpenAsync(cluster.Nodes[0].Address, "/agents/echo?resume=new", "redis");

        // Pings are answered only while a socket is read.
        var untilReplaced = first.Client.ReceiveAllAsync().ToListAsync().AsTask();

        cluster.Redis.Kill();
        try
        {
            for (var away = Stopwatch.StartNew(); away.Elapsed.TotalSeconds < Soak.Rounds(quick: 10, full: 60);)
            {
                await crowd.NextAnswersAsync();
            }

            await crowd.JoinAsync(3, () => Caller.StartAsync(cluster.Front, "redis", Brisk));
            await using var second = await RawSocket.OpenAsync(cluster.Nodes[1].Address, $"/agents/echo?resume={first.Token}", "redis");
            Assert.True(second.Greeting.IsTrue("resumed"));
            await untilReplaced.Soon();
            await second.Client.SendAsync(ControlMessages.Reset);
            await second.Client.UntilAsync(part => part.IsHealthCheck);
        }
        finally
        {
            await cluster.Redis.StartAsync();
        }

        Assert.All(crowd, caller => Assert.Equal(0, caller.Rebuilds));
        await cluster.RestartAsync(cluster.Nodes[2]);
        await crowd.NextAnswersAsync();
        await crowd.AssertNothingLostAsync();
    }
}
