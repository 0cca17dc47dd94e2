using System.Net.WebSockets;
using LiveServer.Protocol;

namespace LiveServer.Tests.Hosting;

public class FailureTests
{
    private static readonly Processor Fragile =
        PartProcessor.Map(part => part.Text == "boom" ? throw new InvalidOperationException("password=hunter2") : part);

    private readonly TestClock _clock = new();

    [Fact]
    public async Task A_processor_that_throws_gives_an_error_without_its_message_and_is_replaced()
    {
        await using var server = await TestServer.StartAsync(_ => Fragile);
        await using var client = await server.ConnectAsync();

        await client.SendAsync("boom");
        await client.SendAsync("after");

        var error = Assert.Single((await client.UntilAsync(part => part.Text == "after")).Errors());
        Assert.Equal((ErrorCodes.ProcessorFailed, false), (error.Code, error.Fatal));
        Assert.DoesNotContain("hunter2", error.Message);
    }

    [Fact]
    public async Task A_factory_that_keeps_throwing_is_retried_with_doubling_delays_up_to_a_limit()
    {
        var calls = 0;
        await using var server = await TestServer.StartAsync(_ => throw new IOException($"{++calls}"), time: _clock);
        await using var client = await server.ConnectAsync();

        await client.SendAsync("x");
        foreach (var milliseconds in new[] { 100, 200, 400, 800, 1600 })
        {
            await _clock.PassAsync(TimeSpan.FromMilliseconds(milliseconds));
        }

        var errors = (await client.ReceiveAllAsync().AllAsync()).Errors();
        Assert.Equal([.. Enumerable.Repeat(ErrorCodes.FactoryFailed, 6), ErrorCodes.TooManyFailures], errors.Select(error => error.Code));
        Assert.Equal((6, WebSocketCloseStatus.InternalServerError), (calls, client.CloseStatus));
    }

    [Fact]
    public async Task A_config_whose_agent_never_ran_is_acknowledged_before_the_next()
    {
        await using var server = await TestServer.StartAsync(
            session => session.Config.IsTrue("broken") ? throw new ProcessorException("own_code", "No.") : Processor.PassThrough,
            time: _clock);
        await using var client = await server.ConnectAsync();
        await client.ConfigureAsync(Metadata.Of("broken", true));
        Assert.True((await client.NextAsync()).Metadata.IsTrue("restarted"));

        await client.ConfigureAsync(Metadata.Empty);
        await client.SendAsync("x");

        Assert.Equal(2, (await _clock.RunAsync(client.UntilAsync(part => part.IsText), under: TimeSpan.FromSeconds(1)))
            .Count(part => part.IsHealthCheck));
    }

    [Fact]
    public async Task Failures_are_forgotten_after_a_healthy_spell()
    {
        await using var server = await TestServer.StartAsync(_ => Fragile, options => options.MaxRestarts = 1, _clock);
        await using var client = await server.ConnectAsync();

        for (var round = 0; round < 3; round++)
        {
            await client.SendAsync("boom");
            await client.SendAsync("after");
            await _clock.PassAsync(TimeSpan.FromMilliseconds(100));
            Assert.False(Assert.Single((await client.UntilAsync(part => part.Text == "after")).Errors()).Fatal);
            _clock.Advance(TimeSpan.FromSeconds(30));
        }
    }

    [Fact]
    public async Task A_fatal_failure_ends_the_session_with_no_retry()
    {
        await using var server = await TestServer.StartAsync(_ => throw new ProcessorException("no_key", "Set a key.") { Fatal = true });
        await using var client = await server.ConnectAsync();

        Assert.Equal([new("no_key", "Set a key.", true)], (await client.ReceiveAllAsync().AllAsync()).Errors());
    }

    [Fact]
    public async Task A_factory_that_hangs_meets_a_deadline()
    {
        await using var server = await TestServer.StartAsync(
            session => session.Stopping.WaitHandle.WaitOne() ? Fragile : Fragile,
            options => options.FactoryTimeout = TimeSpan.FromSeconds(3),
            _clock);
        await using var client = await server.ConnectAsync();

        await client.SendAsync("x");
        await _clock.PassAsync(TimeSpan.FromSeconds(3));

        Assert.Contains("within 3 seconds", (await client.NextAsync()).Error!.Message);
    }

    [Fact]
    public async Task A_processor_that_stops_reading_is_replaced_and_its_input_is_kept()
    {
        var made = 0;
        await using var server = await TestServer.StartAsync(
            _ => ++made == 1 ? Processor.Create((_, token) => Streams.Endless(token)) : Processor.PassThrough,
            options => (options.Queues, options.InputTimeout) = (new() { MaxParts = 2 }, TimeSpan.FromSeconds(3)),
            _clock);
        await using var client = await server.ConnectAsync();

        foreach (var text in new[] { "1", "2", "3" })
        {
            await client.SendAsync(text);
        }

        var reading = client.UntilAsync(part => part.Text == "3");
        await Deadline.UntilAsync(() =>
        {
            _clock.Advance(made == 1 ? TimeSpan.FromMilliseconds(100) : TimeSpan.Zero);
            return reading.IsCompleted;
        });

        Assert.Equal(ErrorCodes.ProcessorStalled, Assert.Single((await reading).Errors()).Code);
        Assert.Equal("123", string.Concat((await reading).Texts()));
    }
}
