using System.Diagnostics;
using System.Net;
using LiveServer.Client;
using static LiveServer.Tests.Cluster.ThreeNodes;

namespace LiveServer.Tests.Cluster;

/// <summary>Tickets and users' limits, across nodes.</summary>
[Collection(nameof(ThreeNodes))]
public sealed class ClusterAccessTests(ThreeNodes cluster)
{
    [Fact]
    public async Task A_ticket_from_one_node_opens_one_socket_on_any_node_as_its_user()
    {
        var api = new Api(cluster.Nodes[0].Address, KeyOf("ticket"));
        var path = $"/agents/echo?thread={await api.NewThreadAsync()}&ticket=";
        var ticket = (string)(await api.JsonAsync("POST", "/tickets"))["ticket"]!;

        Assert.Equal(HttpStatusCode.Unauthorized, await RawSocket.RefusalAsync(cluster.Nodes[1].Address, $"{path}{ticket}x", user: null));
        await using var opened = await RawSocket.OpenAsync(cluster.Nodes[1].Address, $"{path}{ticket}&resume=new", user: null);

        foreach (var node in cluster.Nodes)
        {
            Assert.Equal(HttpStatusCode.Unauthorized, await RawSocket.RefusalAsync(node.Address, path + ticket, user: null));
        }
    }

    [Fact]
    public async Task Sessions_opened_at_once_on_every_node_stop_exactly_at_the_users_limit()
    {
        List<LiveClient> open = [];
        try
        {
            while (open.Count < MaxSessions - 10)
            {
                open.Add((await TryOpenAsync(open.Count))!);
            }

            open.AddRange((await Task.WhenAll(Enumerable.Range(0, 30).Select(TryOpenAsync))).OfType<LiveClient>());
            Assert.Equal(MaxSessions, open.Count);

            // The place was on the first node, and is taken on the second.
            await open[0].DisposeAsync();
            await UntilAsync(async () => (open[0] = await TryOpenAsync(1) ?? open[0]).CloseStatus is null);
            Assert.Null(await TryOpenAsync(2));
        }
        finally
        {
            await Task.WhenAll(open.Select(client => client.DisposeAsync().AsTask()));
        }

        async Task<LiveClient?> TryOpenAsync(int number)
        {
            try
            {
                var echo = new Uri(cluster.Nodes[number % 3].Address, "/agents/echo");
                return await LiveClient.ConnectAsync(echo, As("limit") with { Resume = false });
            }
            catch (LiveConnectionException refused) when (refused.StatusCode == HttpStatusCode.TooManyRequests)
            {
                return null;
            }
        }
    }

    [Fact]
    public async Task A_users_requests_are_counted_together_on_all_nodes()
    {
        var (served, since) = (0, Stopwatch.StartNew());
        var nodes = Array.ConvertAll(cluster.Nodes, node => new Api(node.Address, KeyOf("rate")));

        while (served < 3 * RequestsPerMinute && await nodes[served % 3].StatusAsync("POST", "/tickets") == HttpStatusCode.OK)
        {
            served++;
        }

        Assert.InRange(served, RequestsPerMinute, RequestsPerMinute * (1 + since.Elapsed.TotalMinutes));
        Assert.Equal(HttpStatusCode.OK, await new Api(cluster.Front, KeyOf("other")).StatusAsync("POST", "/tickets"));
    }

    [Fact]
    public void A_node_listens_on_two_ports_and_both_are_on_loopback()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "It reads /proc.");
        var process = $"/proc/{cluster.Nodes[0].Tool.Id}";
        var sockets = new DirectoryInfo($"{process}/fd").GetFileSystemInfos().Select(file => file.LinkTarget).ToHashSet();

        // The columns are the local address, the state, in which 0A is listening, and the inode.
        var listening = Directory.GetFiles($"{process}/net", "tcp*").SelectMany(File.ReadLines)
            .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            .Where(row => row[3] == "0A" && sockets.Contains($"socket:[{row[9]}]"))
            .Select(row => row[1].Split(':')[0]).ToList();

        Assert.Equal(2, listening.Count(address => address == "0100007F"));
        Assert.All(listening, address => Assert.Contains(address, (string[])["0100007F", "00000000000000000000000001000000"]));
    }
}
