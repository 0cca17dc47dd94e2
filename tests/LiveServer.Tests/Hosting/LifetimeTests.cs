using System.Net;
using System.Net.WebSockets;
using LiveServer.Agents.Conversations;
using LiveServer.Client;
using LiveServer.Hosting.Sessions;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.DependencyInjection;

namespace LiveServer.Tests.Hosting;

public class LifetimeTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Shutdown_lets_a_reply_finish_up_to_a_deadline_while_newcomers_and_readiness_are_refused(bool finishes)
    {
        var (clock, rest) = (new TestClock(), new TaskCompletionSource());
        await using var server = await TestServer.StartAsync(
            _ => new Conversation(new ScriptedModel((_, token) => Say(token))), time: clock);
        await using var idle = await server.ConnectAsync();
        await using var busy = await server.ConnectAsync();
        await busy.SendAsync("go");
        await busy.UntilAsync(part => part.Text == "first");

        server.App.Lifetime.StopApplication();
        var stopping = server.App.StopAsync();

        Assert.Empty(await idle.ReceiveAllAsync().AllAsync());
        await idle.DisposeAsync();
        await Deadline.UntilAsync(async () => await server.StatusOfAsync("/readyz") == HttpStatusCode.ServiceUnavailable);
        Assert.Equal(
            HttpStatusCode.ServiceUnavailable, (await Assert.ThrowsAsync<LiveConnectionException>(() => server.ConnectAsync())).StatusCode);
        await (finishes ? Task.Run(rest.SetResult) : clock.PassAsync(TimeSpan.FromSeconds(20)));
        var end = await busy.ReceiveAllAsync().AllAsync();
        Assert.Equal((finishes ? "second" : "", finishes), (end.Spoken(), end.Exists(part => part.IsGenerationComplete)));
        Assert.Equal(
            [WebSocketCloseStatus.EndpointUnavailable, WebSocketCloseStatus.EndpointUnavailable], [idle.CloseStatus, busy.CloseStatus]);
        await busy.DisposeAsync();
        await stopping.Soon();

        async IAsyncEnumerable<AIContent> Say([System.Runtime.CompilerServices.EnumeratorCancellation] CancellationToken token)
        {
            yield return new TextContent("first");
            await rest.Task.WaitAsync(token);
            yield return new TextContent("second");
        }
    }

    [Fact]
    public void A_status_part_before_the_reply_does_not_end_the_turn()
    {
        using var services = new ServiceCollection().AddMetrics().AddSingleton<SessionMetrics>().BuildServiceProvider();
        var turns = new TurnWatch(TimeProvider.System, services.GetRequiredService<SessionMetrics>());

        turns.SeeInput(ProcessorPart.FromText("go").WithMetadata(MetadataKeys.TurnComplete, true));
        turns.SeeOutput(ProcessorPart.FromText("Fetching") with { Substream = Substreams.Status });

        Assert.False(turns.WhenQuietAsync().IsCompleted);
    }

    [Theory]
    [InlineData(false, ErrorCodes.SessionIdle, 2)]
    [InlineData(true, ErrorCodes.SessionExpired, 5)]
    public async Task A_session_ends_with_its_reason_when_it_is_idle_or_too_old(bool talks, string code, int minutes)
    {
        var clock = new TestClock();
        await using var server = await TestServer.StartAsync(
            _ => Processor.PassThrough,
            options => (options.IdleTimeout, options.MaxSessionDuration, options.FactoryTimeout) =
                (TimeSpan.FromMinutes(2), TimeSpan.FromMinutes(5), TimeSpan.FromHours(1)),
            clock);
        await using var client = await server.ConnectAsync();
        await clock.WaitForTimerAsync(delay => delay == TimeSpan.FromSeconds(15));

        ProcessorPart last;
        do
        {
            await (talks ? client.SendAsync("x") : Task.CompletedTask);
            await (talks ? client.NextAsync() : Task.CompletedTask);
            clock.Advance(TimeSpan.FromSeconds(15));
        }
        while ((last = await client.NextAsync()).Error is null);

        Assert.Equal((code, true, TimeSpan.FromMinutes(minutes)), (last.Error?.Code, last.Error?.Fatal, clock.Elapsed));
        Assert.Null(await client.ReceiveAsync().Soon());
    }
}
