namespace LiveServer.Tests.Cluster;

/// <summary>The tool's cluster options, without a cluster.</summary>
public sealed class ClusterStartTests(Postgres postgres)
{
    [Fact]
    public async Task A_wrong_setting_stops_the_start_with_one_line_and_no_password()
    {
        using var redis = new Redis();
        await redis.StartAsync();
        var database = await postgres.CreateAsync();
        (string[] Flags, string Expected)[] mistakes =
        [
            (["--redis", redis.Address], "needs --database"),
            (["--cluster-port", "0"], "need --redis"),
            (["--database", database, "--redis", $"redis://:{Redis.Password}@127.0.0.1:{redis.Port}"], "must be HOST:PORT"),
            (["--database", database, "--redis", $"{redis.Address}x"], "refused the password"),
            (["--database", database, "--redis", redis.Address, "--cluster-host", "0.0.0.0"], "the one IP address"),
            (["--database", database, "--redis", redis.Address, "--cluster-port", $"{redis.Port}"], "Cannot listen for the other nodes"),
        ];

        foreach (var (flags, expected) in mistakes)
        {
            var result = await Tool.RunAsync(["serve", "--port", "0", .. flags]);

            Assert.Contains(expected, Assert.Single((result.Output + result.Errors).Trim().Split('\n')));
            Assert.Equal(1, result.ExitCode);
            Assert.DoesNotContain(Redis.Password, result.Errors);
        }
    }

    [Fact]
    public async Task A_node_that_is_told_to_stop_while_Redis_is_away_does_not_outstay_its_deadline()
    {
        using var redis = new Redis();
        await redis.StartAsync();
        using var node = Tool.Serve(
            ["--database", await postgres.CreateAsync()],
            new Dictionary<string, string>
            {
                ["LIVESERVER_REDIS"] = redis.Address,
                ["LiveServer__DrainTimeout"] = "00:00:01",
                ["LiveServer__StopTimeout"] = "00:00:01",
            });
        await node.ListeningAsync();

        redis.Kill();
        await node.TerminateAsync();

        Assert.Contains("could not leave the cluster", (await node.EndAsync()).Errors);
    }

    [Fact]
    public async Task Without_Redis_nothing_of_Orleans_is_loaded()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "It reads /proc.");
        using var server = Tool.Serve();
        await server.ListeningAsync();

        var loaded = await File.ReadAllTextAsync($"/proc/{server.Id}/maps");

        Assert.Contains("LiveServer.Hosting.dll", loaded);
        Assert.DoesNotContain("Orleans", loaded);
    }
}
