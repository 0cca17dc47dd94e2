using System.Diagnostics;
using LiveServer.Agents.Conversations;
using LiveServer.Agents.Tools;
using Microsoft.Extensions.AI;

namespace LiveServer.Tests.Tools;

public class ToolCallTests : ToolTest
{
    private static readonly AIFunction Add = Toolkit.Create((int a, int b) => a + b, "add");

    [Fact]
    public async Task Calls_of_one_step_run_side_by_side()
    {
        var (arrived, both) = (0, new TaskCompletionSource());
        var meet = Toolkit.Create(
            async () => await (Interlocked.Increment(ref arrived) == 2 && both.TrySetResult() ? both.Task : both.Task), "meet");

        Assert.Equal(
            """{"result":null} {"result":null} {"result":3}""", (await Start(meet, Add).AskAsync("meet, meet, add a=1 b=2")).Spoken());
    }

    [Theory]
    [InlineData("add a=1", "do not fit the tool.*'b'")]
    [InlineData("add a=x b=2", "do not fit the tool")]
    [InlineData("subtract", "no tool named 'subtract'")]
    [InlineData("crash", "failed because of IOException")]
    [InlineData("decline", "Out of milk")]
    public async Task What_goes_wrong_becomes_an_error_result_that_the_model_sees(string order, string expected)
    {
        var call = Start(
            Add,
            Toolkit.Create(string () => throw new IOException("hunter2"), "crash"),
            Toolkit.Create(string () => throw new ProcessorException("stock", "Out of milk."), "decline"));

        var seen = (await call.AskAsync(order)).Spoken();

        Assert.Matches($"^{{\"error\":.*{expected}", seen);
        Assert.DoesNotContain("hunter2", seen);
    }

    [Fact]
    public async Task A_tool_that_ignores_its_deadline_gets_an_error_and_its_late_result_is_kept_as_a_note()
    {
        using var release = new ManualResetEventSlim();
        var call = Start(Toolkit.Create(() => release.Wait(Deadline.Limit), "block"));

        call.Type("block");
        await Clock.PassAsync(TimeSpan.FromSeconds(60));
        await Clock.PassAsync(TimeSpan.FromMilliseconds(500));
        Assert.Contains("took more than 60 seconds", (await call.ReplyAsync()).Spoken());
        release.Set();
        await call.UntilAsync(part => part.Metadata.ContainsKey("tool_result"));

        await Deadline.UntilAsync(async () =>
            await call.AskAsync("#next") is [_, ..]
                && Model.LastPrompt.Any(line => line.EndsWith("{\"result\":true}]", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task A_model_that_never_stops_calling_meets_the_step_limit()
    {
        var runs = 0;
        var model = new ScriptedModel(_ => [new FunctionCallContent("same", "again")]);
        await using var call = new Call(
            new Conversation(model, new() { Tools = [Toolkit.Create(() => ++runs, "again")], ToolLimits = new() { MaxSteps = 3 } }));

        var reply = await call.AskAsync("go");

        Assert.Equal((3, ErrorCodes.TooManySteps), (runs, Assert.Single(reply.Errors()).Code));
        Assert.Equal(4, reply.Select(part => part.FunctionResponse?.Id).OfType<string>().Distinct().Count());
    }

    [Fact]
    public async Task A_huge_result_is_cut_and_says_so() =>
        Assert.StartsWith(
            "{\"truncated\":true", (await Start(Toolkit.Create(() => new string('x', 1_000_000), "dump")).AskAsync("dump")).Spoken());

    [Fact]
    public async Task An_iterator_streams_progress_and_a_tool_can_show_the_client_something()
    {
        var reply = await Start(Toolkit.Create(DrawAsync, "draw")).AskAsync("draw");

        Assert.Equal(["sketching", "done"], reply.Where(part => part.Substream == Substreams.Status).Texts());
        Assert.Single(reply, part => part is { IsImage: true, Substream: Substreams.UI });
        Assert.Equal("""{"result":"done"}""", reply.Spoken());

        static async IAsyncEnumerable<string> DrawAsync(ToolContext context)
        {
            yield return "sketching";
            await context.ShowAsync(ProcessorPart.FromBytes([1], "image/png"));
            yield return "done";
        }
    }

    [Theory]
    [InlineData(ToolDelivery.Silent, "")]
    [InlineData(ToolDelivery.WhenIdle, "generation_complete note")]
    [InlineData(ToolDelivery.Interrupt, "interrupted note")]
    public async Task A_background_result_arrives_as_its_tool_asks(ToolDelivery delivery, string expected)
    {
        var (brewed, talked) = (new TaskCompletionSource<string>(), new TaskCompletionSource());
        var call = Start(
            Toolkit.Create(() => brewed.Task, "brew").InBackground(delivery),
            Toolkit.Create((CancellationToken token) => talked.Task.WaitAsync(token), "talk"));
        Assert.Contains("running", (await call.AskAsync("brew")).Spoken());
        call.Type("talk");
        await call.UntilAsync(part => part.FunctionCall is not null);

        brewed.SetResult("tea");
        await call.UntilAsync(part => part.Metadata.ContainsKey("tool_result"));
        _ = delivery != ToolDelivery.Interrupt && talked.TrySetResult();

        var early = delivery == ToolDelivery.Interrupt ? await call.UntilAsync(part => part.IsInterruption) : [];
        var marks = early.Concat(await call.EndAsync())
            .Select(part => part.IsState ? part.Metadata.Keys.Single() : part.Text.Contains("tea") ? "note" : null).OfType<string>();
        Assert.Equal($"{expected} generation_complete".Trim(), string.Join(' ', marks));
        Assert.Contains("tea", Checkpoints.Last());
    }

    [Fact]
    public async Task A_background_result_follows_its_call_and_the_interim_result_through_a_slow_stage()
    {
        var holdAll = Processor.Create(input => input.Reverse().Reverse());
        await using var call = new Call(
            new Conversation(Model, new() { Tools = [Toolkit.Create(() => "tea", "brew").InBackground()] }) + holdAll);

        call.Type("brew");

        var stages = (await call.EndAsync()).Select(part => part.FunctionCall?.Name
            ?? part.FunctionResponse?.Response.GetString("status")
            ?? part.Metadata.GetObject("tool_result")?.GetObject("response")?.GetString("result"));
        Assert.Equal(["brew", "running", "tea"], stages.OfType<string>());
    }

    [Fact]
    public async Task An_agent_is_a_tool_with_labelled_output_and_its_approvals_reach_the_client()
    {
        var inner = new Conversation(Model, new() { Tools = [Toolkit.Create(() => "found", "search").RequireApproval()] });
        var call = Start(inner.AsTool("researcher", "Looks things up."));

        call.Type("researcher request=search");
        var request = await RequestAsync(call);
        call.Send(Approval(request.GetString("id")!, granted: true));

        var reply = await call.ReplyAsync();
        Assert.Equal("search", request.GetString("name"));
        Assert.Contains(
            reply,
            part => part.Substream == Substreams.Status && part.Metadata.GetString("agent") == "researcher" && part.Text.Contains("found"));
        Assert.Contains("found", reply.Spoken());
    }

    [Fact]
    public async Task An_agent_that_breaks_off_is_a_tool_that_failed()
    {
        var inner = Processor.Create(_ => Streams.Of(
            ProcessorPart.FromText("Half", Roles.Model), StateParts.Error(ErrorCodes.ModelFailed, "Cut."), StateParts.GenerationComplete));

        Assert.Equal("""{"error":"Cut."}""", (await Start(inner.AsTool("writer", "Writes.")).AskAsync("writer request=a")).Spoken());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_run_has_spans_for_its_steps_and_tools_with_content_only_on_request(bool traceContent)
    {
        var (spans, name) = (new System.Collections.Concurrent.ConcurrentQueue<Activity>(), $"traced-{traceContent}");
        using var listener = new ActivityListener
        {
            ShouldListenTo = source => source.Name == AgentTelemetry.SourceName,
            Sample = (ref _) => ActivitySamplingResult.AllData,
            ActivityStopped = spans.Enqueue,
        };
        ActivitySource.AddActivityListener(listener);
        var call = Start(new ConversationOptions { Name = name, Tools = [Add], TraceContent = traceContent });

        call.Type("add a=1200 b=34");
        await call.EndAsync();

        var run = Assert.Single(spans, span => span.DisplayName == $"invoke_agent {name}");
        var children = spans.Where(span => span.ParentSpanId == run.SpanId).ToList();
        Assert.Equal(["chat", "execute_tool", "chat"], children.Select(span => span.GetTagItem("gen_ai.operation.name")));
        Assert.All(
            children,
            span => Assert.Equal(traceContent, span.Tags.Any(tag => tag.Value?.Contains("1200", StringComparison.Ordinal) == true)));
    }
}
