using System.Net;
using LiveServer.Threads.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace LiveServer.Tests.Threads;

public class PostgresThreadTests(Postgres postgres) : ThreadSuite
{
    [Fact]
    public async Task A_lost_database_gives_an_error_instead_of_an_acknowledgement_and_the_session_outlives_it()
    {
        await using var proxy = new CuttingProxy(await postgres.PortAsync());
        await StartAsync(await postgres.CreateAsync(through: proxy.Port), options => options.MaxRestarts = 16);
        var thread = await Alice.NewThreadAsync();
        var client = await ConnectAsync(thread);
        await AskAsync(client, "one");

        proxy.Target = null;
        proxy.Cut();
        var lost = await AskAsync(client, "two");

        Assert.Equal(ErrorCodes.StorageFailed, lost[^1].Error?.Code);
        Assert.Equal(HttpStatusCode.ServiceUnavailable, await Alice.StatusAsync("GET", "/threads"));
        proxy.Target = await postgres.PortAsync();
        await client.SendAsync("three");
        await client.UntilAsync(part => part.IsGenerationComplete);
        Assert.Equal(["user: one", "assistant: seen 1", "user: three", "assistant: seen 3"], await Alice.LinesAsync(thread));
        Assert.DoesNotContain(Server.Log, line => line.Contains(Postgres.Password, StringComparison.Ordinal));
        await StopAsync();
    }

    [Fact]
    public async Task A_server_that_freezes_in_the_middle_of_a_write_loses_its_lock_on_the_thread()
    {
        await StartAsync(await postgres.CreateAsync());
        var (thread, database) = (await Alice.NewThreadAsync(), Server.App.Services.GetRequiredService<ThreadDatabase>());
        TaskCompletionSource locked = new(), thawed = new();
        var frozen = new ThreadKey("api-key\nalice", thread).WriteAsync(
            database,
            async (_, row) =>
            {
                locked.SetResult();
                await thawed.Task;
                return row.Title = "stale";
            },
            default);
        await locked.Task.Soon();

        await Alice.JsonAsync("PATCH", $"/threads/{thread}", new { title = "fresh" });
        thawed.SetResult();

        await Assert.ThrowsAsync<ProcessorException>(() => frozen.Soon());
        Assert.Equal("fresh", (string?)(await Alice.JsonAsync("GET", $"/threads/{thread}"))["title"]);
    }

    private protected override Task<string> NewDatabaseAsync() => postgres.CreateAsync();
}
