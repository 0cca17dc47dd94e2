using System.Net;
using System.Security.Claims;
using LiveServer.Client;
using LiveServer.Tests.Threads;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Testing;

namespace LiveServer.Tests.Hosting;

public class AccessTests : ThreadTest
{
    private readonly TestClock _clock = new();

    private string Database => Folder.PathOf("threads.db");

    [Fact]
    public async Task A_ticket_opens_one_socket_as_its_user_for_a_short_time_and_nothing_else()
    {
        await StartAsync(Database, time: _clock);
        var (thread, ticket, late) = (await Alice.NewThreadAsync(), await TicketAsync(), await TicketAsync());

        Assert.Equal(HttpStatusCode.Unauthorized, await new Api(Server.Http).StatusAsync("GET", $"/threads?ticket={ticket}"));
        Assert.Equal(HttpStatusCode.Unauthorized, await new Api(Server.Http, ticket).StatusAsync("POST", "/tickets"));
        await AskAsync(await ConnectAsync(thread, $"/?ticket={ticket}", key: null), "hi");

        Assert.Equal(HttpStatusCode.Unauthorized, await RefusalAsync($"/?ticket={ticket}", key: null));
        _clock.Advance(TimeSpan.FromSeconds(30));
        Assert.Equal(HttpStatusCode.Unauthorized, await RefusalAsync($"/?ticket={late}", key: null));
        Assert.Equal(HttpStatusCode.Unauthorized, await RefusalAsync("/", key: null));
        Assert.Equal(HttpStatusCode.Unauthorized, await RefusalAsync("/", "alice-key2"));

        async Task<string> TicketAsync() => (string)(await Alice.JsonAsync("POST", "/tickets"))["ticket"]!;
    }

    [Fact]
    public async Task One_users_sessions_and_requests_are_limited_without_touching_anothers()
    {
        await StartAsync(Database, options => options.Users = new() { MaxSessions = 1, RequestsPerMinute = 6 }, time: _clock);
        var only = await ConnectAsync(thread: null);

        Assert.Equal(HttpStatusCode.TooManyRequests, await RefusalAsync("/", "alice-key"));
        await ConnectAsync(thread: null, key: "bob-key");
        await only.DisposeAsync();
        await Server.LoggedAsync("ClientClosed");
        await ConnectAsync(thread: null);

        List<int> statuses = [];
        for (var request = 0; request < 6; request++)
        {
            _clock.Advance(TimeSpan.FromSeconds(request == 4 ? 10 : 0));
            statuses.Add((int)await Alice.StatusAsync("GET", "/threads"));
        }

        Assert.Equal([200, 200, 200, 429, 200, 429], statuses);
        Assert.Equal(HttpStatusCode.OK, await Bob.StatusAsync("GET", "/threads"));
    }

    [Fact]
    public async Task Messages_over_the_rate_wait_and_are_not_lost()
    {
        await StartAsync(Database, options => options.Users.MessagesPerSecond = 2, time: _clock);
        var client = await ConnectAsync(thread: null, "/plain");
        await AskAsync(client, "a");
        await AskAsync(client, "b");

        var third = AskAsync(client, "c");
        await _clock.WaitForTimerAsync(delay => delay == TimeSpan.FromMilliseconds(500));

        Assert.False(third.IsCompleted);
        _clock.Advance(TimeSpan.FromMilliseconds(500));
        Assert.Equal("C", (await third).Spoken());
    }

    [Fact]
    public async Task An_allowed_page_passes_the_preflight_with_no_credential_and_another_host_name_does_not()
    {
        await StartAsync(Database);

        var preflight = await new Api(Server.Http).SendAsync(
            "OPTIONS", "/threads/x", null, ("Origin", "http://localhost:3000"), ("Access-Control-Request-Method", "PATCH"));

        Assert.Equal(HttpStatusCode.NoContent, preflight.StatusCode);
        Assert.Equal(["http://localhost:3000"], preflight.Headers.GetValues("Access-Control-Allow-Origin"));
        Assert.Equal(
            HttpStatusCode.Forbidden, (await Alice.SendAsync("GET", "/threads", null, ("Host", "rebound.example.net"))).StatusCode);
    }

    [Fact]
    public async Task A_ticket_carries_the_user_of_an_applications_own_middleware_and_stays_out_of_a_verbose_log()
    {
        await using var server = await TestServer.StartAppAsync(
            app =>
            {
                app.Use((context, next) =>
                {
                    var isSignedIn = context.Request.Headers.Authorization.Count > 0;
                    context.User = isSignedIn ? new(new ClaimsIdentity([new("sub", "ann")], "own")) : context.User;
                    return next(context);
                });
                app.MapLiveAgent("/", session => PartProcessor.Map(part => part.WithText($"{session.User.FindFirstValue("sub")}")));
                app.MapLiveTickets();
            },
            services => services.AddLogging(log => log.AddFilter<FakeLoggerProvider>(null, LogLevel.Information)).AddLiveServer());
        var ticket = (string)(await new Api(server.Http, "any").JsonAsync("POST", "/tickets"))["ticket"]!;

        await using var client = await server.ConnectAsync($"/?ticket={ticket}");
        await client.SendAsync("who?");

        Assert.Equal("ann", (await client.NextAsync()).Text);
        Assert.DoesNotContain(server.Log, line => line.Contains(ticket, StringComparison.Ordinal));
    }

    private async Task<HttpStatusCode?> RefusalAsync(string path, string? key) =>
        (await Assert.ThrowsAsync<LiveConnectionException>(() => ConnectAsync(thread: null, path, key))).StatusCode;
}
