using System.Collections.Concurrent;
using LiveServer.Agents.Conversations;
using LiveServer.Agents.Tools;
using Microsoft.Extensions.AI;

namespace LiveServer.Tests.Tools;

public class CheckpointTests : ToolTest
{
    private readonly ConcurrentQueue<string> _ran = [];

    private AITool[] Shop =>
    [
        Toolkit.Create(() => Run("look"), "look"),
        Toolkit.Create(() => Run("pay"), "pay").RequireApproval(),
        Toolkit.Create(
            async (ToolContext context) =>
                await context.OnceAsync("reserve", () => Task.FromResult(Run("reserve"))) + await context.AskAsync<string>("where"),
            "ship"),
    ];

    [Fact]
    public async Task A_run_that_ends_on_open_requests_is_resumed_by_their_answers_and_nothing_runs_twice()
    {
        var first = Start(Shop);
        first.Type("look, pay, ship");
        Assert.DoesNotContain(await first.EndAsync(), part => part.IsGenerationComplete);
        var pending = Checkpoint.FromJson(Checkpoints.Last()).PendingRequests;

        var second = Resume(Shop);
        second.Send(Answers(pending));

        Assert.Equal("""{"result":"look"} {"result":"pay"} {"result":"reserve home"}""", (await second.EndAsync()).Spoken());
        Assert.Equal(["look", "pay", "reserve"], _ran.Order());
        Assert.Equal(2, Model.Prompts.Count);
    }

    [Fact]
    public async Task A_stored_checkpoint_of_version_1_resumes()
    {
        var stored = Checkpoint.FromJson(await File.ReadAllTextAsync(Repository.PathOf("tests/LiveServer.Tests/Tools/checkpoint-v1.json")));
        var call = Start(new ConversationOptions { Tools = Shop, Resume = stored });

        call.Send(Answers(stored.PendingRequests));

        Assert.Equal("""{"result":"look"} {"result":"pay"} {"result":"reserve home"}""", (await call.EndAsync()).Spoken());
        Assert.Equal(["pay"], _ran);
        Assert.Equal([1, 2, 3], Assert.IsType<DataContent>(Model.Prompts.Single()[0].Contents[0]).Data.ToArray());
    }

    [Fact]
    public async Task A_tool_that_was_running_at_a_crash_is_not_run_again()
    {
        var hang = Toolkit.Create((CancellationToken token) => Task.Delay(Run("hang").Length * 100_000, token), "hang");
        Start(hang).Type("hang");
        await Deadline.UntilAsync(() => !_ran.IsEmpty);

        Assert.Contains("restarted during the call", (await Resume(hang).ReplyAsync()).Spoken());
        Assert.Single(_ran);
    }

    [Fact]
    public async Task A_store_that_fails_stops_the_run_before_the_tool_acts_or_the_reply_is_acknowledged()
    {
        var call = Start(new ConversationOptions
        {
            Tools = Shop,
            Store = new CheckpointSink((checkpoint, _) => checkpoint.Messages.Count > 1 ? throw new IOException() : Task.CompletedTask),
        });

        var failure = await Assert.ThrowsAnyAsync<ProcessorException>(() => call.AskAsync("look"));

        Assert.Contains("could not be saved", failure.Message);
        Assert.Empty(_ran);
    }

    [Theory]
    [InlineData("""{"version":2,"other":[]}""", "version 2")]
    [InlineData("""{"version":1,"messages":[""", "damaged")]
    [InlineData("""{"version":1,"messages":[null],"calls":[]}""", "damaged")]
    [InlineData("[]", "damaged")]
    public void A_checkpoint_that_cannot_be_read_says_why(string json, string expected) =>
        Assert.Contains(expected, Assert.Throws<ProcessorException>(() => Checkpoint.FromJson(json)).Message);

    [Fact]
    public Task Under_any_mix_of_interruptions_slow_tools_and_crashes_each_call_runs_at_most_once_and_has_one_result() =>
        Seeds.ForEachAsync(60, async random =>
        {
            var (gates, ran) = (new ConcurrentQueue<TaskCompletionSource>(), new ConcurrentQueue<string>());
            var (stored, generation) = (new Checkpoint([]).ToJson(), 0);
            var work = Toolkit.Create(WorkAsync, "work");
            var call = Restart();
            for (var step = 0; step < 12; step++)
            {
                await Task.Delay(random.Next(3));
                switch (random.Next(6))
                {
                    case < 3:
                        call.Type(string.Join(", ", Enumerable.Range(0, random.Next(1, 4)).Select(index =>
                            $"{(random.Next(5) == 0 ? "later" : "work")} job={step}.{index} manner={random.Next(3)}")));
                        break;
                    case 3:
                        _ = gates.TryDequeue(out var gate) && gate.TrySetResult();
                        break;
                    case 4:
                        Clock.Advance(TimeSpan.FromSeconds(1));
                        break;
                    default:
                        call = Restart();
                        break;
                }
            }

            call.Type("#end");
            var ending = call.EndAsync();
            await Deadline.UntilAsync(() => (gates.TryDequeue(out var gate) && gate.TrySetResult()) is var _ && ending.IsCompleted);

            Assert.Empty((await ending).Errors());
            AssertEachCallHasOneResult(Checkpoint.FromJson(stored).Messages);
            Assert.Distinct(ran);
            gates.ToList().ForEach(gate => gate.TrySetResult());

            // The old run is left going, as if its machine had been cut off, but can store nothing more.
            Call Restart()
            {
                lock (ran)
                {
                    var own = ++generation;
                    return Start(new ConversationOptions
                    {
                        Tools = [work, Toolkit.Create(WorkAsync, "later").InBackground(ToolDelivery.Silent)],
                        Resume = Checkpoint.FromJson(stored),
                        Store = new CheckpointSink((checkpoint, _) =>
                        {
                            lock (ran)
                            {
                                stored = own == generation ? checkpoint.ToJson() : throw new IOException();
                                return Task.CompletedTask;
                            }
                        }),
                    });
                }
            }

            // Quick, slow, or slow and deaf to cancellation.
            async Task WorkAsync(string job, int manner, ToolContext context, CancellationToken token)
            {
                ran.Enqueue($"{job} {context.Call.Id}");
                var gate = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
                gates.Enqueue(gate);
                await (manner == 0 ? Task.CompletedTask : gate.Task.WaitAsync(TimeSpan.FromSeconds(5), manner == 1 ? token : default));
            }
        });

    private static IEnumerable<ProcessorPart> Answers(IEnumerable<string> pending) =>
        pending.Select(id => id.EndsWith("/where", StringComparison.Ordinal)
        ? StateParts.Create(Metadata.Of("hook", Metadata.Of("id", id).With("value", " home")))
        : Approval(id, granted: true));

    private string Run(string name)
    {
        _ran.Enqueue(name);
        return name;
    }
}
