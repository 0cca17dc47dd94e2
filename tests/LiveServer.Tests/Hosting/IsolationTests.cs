using LiveServer.Client;
using LiveServer.Hosting;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;

namespace LiveServer.Tests.Hosting;

/// <summary>With the settings of <c>liveserver serve</c>, under which sockets are read on threads that all sessions share.</summary>
public class IsolationTests
{
    [Theory]
    [InlineData("blocks", 24)]
    [InlineData("computes", 4)]
    public async Task A_processor_that_was_quick_and_then_stalls_holds_up_no_other_session(string manner, int count)
    {
        using var release = new ManualResetEventSlim();
        var stuck = 0;
        var stall = PartProcessor.Map(Stall, match: part => part.Text == "stall");
        await using var server = await StartAsync(_ => Processor.Create(input => input) + stall);
        List<LiveClient> clients = [];
        for (var n = 0; n <= count; n++)
        {
            clients.Add(await server.ConnectAsync());
            await EchoAsync(clients[^1], times: 12);
        }

        try
        {
            await Task.WhenAll(clients[1..].Select(client => client.SendAsync("stall")));
            await Deadline.UntilAsync(() => stuck == count);

            await EchoAsync(clients[0], times: 12);
            await using var newcomer = await server.ConnectAsync();
            await EchoAsync(newcomer, times: 1);
        }
        finally
        {
            release.Set();
        }

        Assert.All(await Task.WhenAll(clients[1..].Select(client => client.NextAsync())), part => Assert.Equal("stall", part.Text));
        await Task.WhenAll(clients.Select(client => client.DisposeAsync().AsTask()));

        ProcessorPart Stall(ProcessorPart part)
        {
            Interlocked.Increment(ref stuck);
            while (!release.Wait(manner == "blocks" ? Timeout.Infinite : 0))
            {
                Thread.SpinWait(1000);
            }

            return part;
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Only_a_processor_that_promises_not_to_block_runs_on_the_sockets_own_thread(bool promises)
    {
        var naming = PartProcessor.Map(part => part.WithText(Thread.CurrentThread.IsThreadPoolThread ? "pool" : "socket"));
        await using var server = await StartAsync(_ => promises ? naming.AsNonBlocking() : naming);
        await using var client = await server.ConnectAsync();
        HashSet<string> threads = [];

        for (var n = 0; n < 50; n++)
        {
            await client.SendAsync("where");
            threads.Add((await client.UntilAsync(part => part.IsText))[^1].Text);
        }

        Assert.Equal(promises && !OperatingSystem.IsWindows(), threads.Contains("socket"));
    }

    private static Task<TestServer> StartAsync(Func<LiveSession, Processor> factory) =>
        TestServer.StartAppAsync(app => app.MapLiveAgent("/", factory), services => services.AddLiveServer().UseRealtimeSettings());

    private static async Task EchoAsync(LiveClient client, int times)
    {
        for (var n = 0; n < times; n++)
        {
            await client.SendAsync($"{n}");
            Assert.Equal($"{n}", (await client.UntilAsync(part => part.IsText))[^1].Text);
        }
    }
}
