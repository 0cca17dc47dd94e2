using System.Collections.Concurrent;
using LiveServer.Agents.Conversations;
using LiveServer.Agents.Tools;
using LiveServer.Tests.Providers;
using LiveServer.Tests.Providers.StandIns;
using Microsoft.Extensions.AI;

namespace LiveServer.Tests.Tools;

public class LiveToolTests : LiveTest
{
    private readonly TaskCompletionSource<string> _slow = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _runs;

    private AITool[] Tools =>
    [
        Toolkit.Create((int a, int b) => a + b + (Interlocked.Increment(ref _runs) * 0), "add"),
        Toolkit.Create((CancellationToken token) => Interlocked.Increment(ref _runs) > 0 ? _slow.Task.WaitAsync(token) : null, "slow"),
        Toolkit.Create(() => _slow.Task, "brew").InBackground(),
    ];

    [Theory]
    [MemberData(nameof(LiveStandIn.Providers), MemberType = typeof(LiveStandIn))]
    public async Task Audio_flows_while_tools_run_and_the_model_goes_on_after_the_last_result(string provider)
    {
        var peer = await StartAsync(provider, options => options with { Tools = Tools });

        await peer.CallAsync(("1", "slow", new { }), ("2", "add", new { a = 1, b = 2 }), ("3", "of_client", new { }));
        await Call.UntilAsync(part => part.FunctionCall?.Id == "3");
        Call.Send(
            [ProcessorPart.FromFunctionResponse(new("3", "of_client", Metadata.Of("ok", true))), .. Sound.Microphone(Sound.Silence(0.1))]);
        await Deadline.UntilAsync(() => !peer.Audio.IsEmpty && peer.Context.Count == 2);
        _slow.SetResult("done");

        Assert.Equal("""result 1: {"result":"done"}""", await peer.AskedAsync());
        Assert.Equal(["""result 2: {"result":3}""", """result 3: {"ok":true}"""], peer.Context.Take(2).Order());
    }

    [Fact]
    public async Task A_call_that_Gemini_cancels_is_stopped_and_has_a_result_for_the_client_alone()
    {
        var peer = (GeminiPeer)await StartAsync("gemini", options => options with { Tools = Tools });
        await peer.CallAsync(("1", "slow", new { }));

        await peer.CancelCallAsync("1");

        var parts = await Call.UntilAsync(part => part.FunctionResponse is not null);
        Assert.Contains(parts, part => part.Metadata.ToString() == """{"tool_call_cancellation":{"ids":["1"]}}""");
        Assert.Contains("cancelled", parts[^1].FunctionResponse!.Response.GetString("error"));
        await ExchangeAsync(peer, "next");
        Assert.DoesNotContain(peer.Context, line => line.StartsWith("result", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_cancelled_call_that_is_asked_for_again_after_a_drop_is_answered()
    {
        var peer = (GeminiPeer)await StartAsync("gemini", options => options with { Tools = Tools });
        await peer.CallAsync(("1", "slow", new { }));
        await peer.CancelCallAsync("1");
        await Call.UntilAsync(part => part.FunctionResponse is not null);
        peer.Drop();
        var next = await ReconnectedAsync();

        await next.CallAsync(("2", "slow", new { }));

        await Deadline.UntilAsync(() => next.Context.Any(line => line.StartsWith("result 2", StringComparison.Ordinal)));
    }

    [Theory]
    [MemberData(nameof(LiveStandIn.Providers), MemberType = typeof(LiveStandIn))]
    public async Task A_result_outlives_its_connection_and_asking_again_runs_nothing(string provider)
    {
        var peer = await StartAsync(provider, options => options with { Tools = Tools });
        await peer.CallAsync(("1", "slow", new { }));
        await Deadline.UntilAsync(() => _runs == 1);
        peer.Drop();
        var next = await ReconnectedAsync();

        _slow.SetResult("done");
        Assert.Matches("you called slow.*done", await next.AskedAsync());
        await next.CallAsync(("2", "slow", new { }));

        Assert.Equal(("""result 2: {"result":"done"}""", 1), (await next.AskedAsync(), _runs));
    }

    [Theory]
    [MemberData(nameof(LiveStandIn.Providers), MemberType = typeof(LiveStandIn))]
    public async Task A_background_result_waits_until_the_reply_has_been_heard(string provider)
    {
        var peer = await StartAsync(provider, options => options with { Tools = Tools });
        await peer.CallAsync(("1", "brew", new { }));
        Assert.Contains("running", await peer.AskedAsync());
        await peer.ReplyAsync("It is brewing.", seconds: 2);
        await TurnAsync();

        _slow.SetResult("tea");

        Assert.Contains("tea", await Clock.RunAsync(peer.AskedAsync(), TimeSpan.FromMilliseconds(300)));
        Assert.True(Clock.Elapsed >= TimeSpan.FromSeconds(2));
    }

    [Theory]
    [MemberData(nameof(LiveStandIn.Providers), MemberType = typeof(LiveStandIn))]
    public Task Under_any_mix_of_barge_in_cancellation_and_drops_each_call_runs_at_most_once_and_has_one_result(string provider) =>
        Seeds.ForEachAsync(25, async random =>
        {
            var (ran, gates) = (new ConcurrentQueue<int>(), new ConcurrentDictionary<int, TaskCompletionSource>());
            var (latest, jobs) = (new Checkpoint([]), 0);
            var work = Toolkit.Create((int job, CancellationToken token) => Work(job).WaitAsync(job % 2 == 0 ? token : default), "work");
            var peer = await StartAsync(provider, options => options with
            {
                Tools = [work],
                Reconnect = options.Reconnect with { MaxAttempts = 100, MaxDelay = TimeSpan.FromMilliseconds(4) },
                Store = new CheckpointSink((checkpoint, _) => Task.FromResult(latest = checkpoint)),
            });
            List<ProcessorPart> output = [];
            for (var step = 0; step < 12; step++)
            {
                switch (random.Next(6))
                {
                    case < 2:
                        await peer.CallAsync(($"c{++jobs}", "work", new { job = jobs }));
                        output.AddRange(await Call.UntilAsync(part => part.FunctionCall is not null));
                        break;
                    case 2:
                        Gate(random.Next(jobs + 1)).TrySetResult();
                        break;
                    case 3:
                        await peer.HearAsync("wait");
                        await ((peer as GeminiPeer)?.CancelCallAsync($"c{random.Next(jobs + 1)}") ?? Task.CompletedTask);
                        break;
                    default:
                        peer.Drop();
                        peer = await ReconnectedAsync();
                        break;
                }
            }

            Enumerable.Range(1, jobs).ToList().ForEach(job => Gate(job).TrySetResult());
            while (output.Count(part => part.FunctionResponse is not null) < jobs)
            {
                output.Add((await Call.NextAsync())!);
            }

            await Deadline.UntilAsync(() =>
            {
                Call.Send("a word, to have it save");
                return latest.Messages.Count(message => message.Role == ChatRole.Tool) >= jobs;
            });
            await Call.DisposeAsync();

            string[] ids = [.. Enumerable.Range(1, jobs).Select(job => $"c{job}").Order()];
            Assert.Distinct(ran);
            Assert.Equal(ids, output.Select(part => part.FunctionResponse?.Id).OfType<string>().Order());
            Assert.Equal(
                ids,
                latest.Messages.SelectMany(message => message.Contents).OfType<FunctionResultContent>().Select(result => result.CallId)
                    .Order());

            TaskCompletionSource Gate(int job) => gates.GetOrAdd(job, _ => new(TaskCreationOptions.RunContinuationsAsynchronously));

            Task Work(int job)
            {
                ran.Enqueue(job);
                return Gate(job).Task;
            }
        });
}
