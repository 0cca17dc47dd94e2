using System.Net;
using LiveServer.Client;
using LiveServer.Hosting;
using Microsoft.Extensions.Options;

namespace LiveServer.Tests.Hosting;

public class ConnectionTests
{
    [Fact]
    public async Task A_client_that_stops_reading_is_closed_by_a_deadline_and_others_go_on()
    {
        var clock = new TestClock();
        var noise = ProcessorPart.FromOwnedBytes(new byte[1_000_000], "audio/pcm");
        await using var server = await TestServer.StartAsync(
            session => session.Config.IsTrue("flood")
                ? Source.Create(_ => Streams.Of(Enumerable.InfiniteSequence(0, 1).Select(_ => noise)))
                : Processor.PassThrough,
            time: clock);
        await using var other = await server.ConnectAsync();
        await using var stalled = await server.ConnectAsync(options: new() { Config = Metadata.Of("flood", true) });

        await clock.WaitForTimerAsync(delay => delay == TimeSpan.FromSeconds(10));
        await Deadline.UntilAsync(() =>
        {
            clock.Advance(TimeSpan.FromSeconds(1));
            return server.Log.Any(line => line.Contains("ClientNotReading", StringComparison.Ordinal));
        });

        await other.SendAsync("still here");
        await other.UntilAsync(part => part.Text == "still here");
        await Assert.ThrowsAsync<LiveConnectionException>(() => stalled.ReceiveAllAsync().CountAsync().Soon());
    }

    // The framework times pongs on the system clock, so this test shortens the deadline instead of faking it.
    [Fact]
    public async Task A_peer_that_answers_no_ping_is_dropped_and_its_processor_stopped()
    {
        var stopped = new TaskCompletionSource();
        await using var server = await TestServer.StartAsync(
            session =>
            {
                session.Stopping.Register(stopped.SetResult);
                return Processor.PassThrough;
            },
            options => (options.PingInterval, options.PongTimeout) = (TimeSpan.FromMilliseconds(300), TimeSpan.FromMilliseconds(300)));

        await using var neverReceives = await server.ConnectAsync(options: new() { Config = Metadata.Empty });

        await stopped.Task.Soon();
        await server.LoggedAsync("ConnectionLost");
    }

    [Fact]
    public async Task At_the_cap_newcomers_get_503_and_readiness_fails_until_a_place_is_free()
    {
        await using var server = await TestServer.StartAsync(_ => Processor.PassThrough, options => options.MaxSessions = 1);
        Assert.Equal(HttpStatusCode.OK, await server.StatusOfAsync("/readyz"));

        await using (await server.ConnectAsync())
        {
            var refused = await Assert.ThrowsAsync<LiveConnectionException>(() => server.ConnectAsync());
            Assert.Equal(HttpStatusCode.ServiceUnavailable, refused.StatusCode);
            Assert.Equal(HttpStatusCode.ServiceUnavailable, await server.StatusOfAsync("/readyz"));
            Assert.Equal(HttpStatusCode.OK, await server.StatusOfAsync("/healthz"));
        }

        await Deadline.UntilAsync(async () => await server.StatusOfAsync("/readyz") == HttpStatusCode.OK);
    }

    [Theory]
    [InlineData("Origin", "http://localhost:5173", null)]
    [InlineData("Origin", "http://[::1]:3000", null)]
    [InlineData("Origin", "https://app.example.com", null)]
    [InlineData("Origin", "https://example.com.example.net", "--allow-origin https://example.com.example.net")]
    [InlineData("Origin", "https://example.net/.example.com", "--allow-origin (malformed)")]
    [InlineData("Origin", "http://localhost.example.net", "--allow-origin http://localhost.example.net")]
    [InlineData("Origin", "null", "--allow-origin null")]
    [InlineData("Host", "voice.example.com", null)]
    [InlineData("Host", "rebound.example.net", "--allow-host rebound.example.net")]
    public async Task Only_known_origins_and_host_names_get_in_and_the_log_says_how_to_add_one(string header, string value, string? advice)
    {
        await using var server = await TestServer.StartAsync(
            _ => Processor.PassThrough,
            options =>
            {
                options.AllowedOrigins.Add("https://*.example.com");
                options.AllowedHosts.Add("voice.example.com");
            });

        var failure = await Record.ExceptionAsync(async () =>
        {
            await using var client = await server.ConnectAsync(
                options: new() { ConfigureSocket = socket => socket.SetRequestHeader(header, value) });
        });

        Assert.Equal(advice is null ? null : HttpStatusCode.Forbidden, ((LiveConnectionException?)failure)?.StatusCode);
        await (advice is null ? Task.CompletedTask : server.LoggedAsync(advice));
    }

    [Fact]
    public async Task Every_wrong_option_is_reported_at_once()
    {
        var failure = await Assert.ThrowsAsync<OptionsValidationException>(() => LiveServerHost.RunAsync(
            _ => Processor.PassThrough,
            port: 0,
            options => (options.MaxSessions, options.SendTimeout) = (0, TimeSpan.Zero)));

        Assert.Equal(2, failure.Failures.Count());
    }
}
