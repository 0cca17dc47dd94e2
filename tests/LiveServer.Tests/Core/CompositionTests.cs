namespace LiveServer.Tests.Core;

public class CompositionTests
{
    private static readonly ProcessorPart Status = ProcessorPart.FromText("working") with { Substream = Substreams.Status };

    [Fact]
    public async Task A_chain_applies_its_stages_left_to_right() =>
        Assert.Equal(["x12", "y12"], await RunAsync(Append("1") + Append("2"), "x", "y"));

    [Fact]
    public async Task A_part_processor_passes_on_what_it_does_not_match() =>
        Assert.Equal(["x1", "y"], await RunAsync(Append("1", only: "x"), "x", "y"));

    [Fact]
    public async Task Branches_join_in_order_and_drop_what_none_matches() =>
        Assert.Equal(["x1", "x2"], await RunAsync(Append("1", only: "x") | Append("2", only: "x"), "x", "y"));

    [Fact]
    public async Task A_fallback_branch_passes_only_what_none_matches() =>
        Assert.Equal(["x1", "y"], await RunAsync(Append("1", only: "x") | PartProcessor.PassThroughFallback, "x", "y"));

    [Fact]
    public async Task An_always_branch_passes_everything_at_its_place() =>
        Assert.Equal(["x", "x1", "y"], await RunAsync(PartProcessor.PassThroughAlways | Append("1", only: "x"), "x", "y"));

    [Fact]
    public async Task A_chain_of_part_processors_can_be_a_branch() =>
        Assert.Equal(["x12", "x3"], await RunAsync((Append("1") + Append("2")) | Append("3"), "x"));

    [Fact]
    public async Task A_filter_keeps_what_it_is_told_to() =>
        Assert.Equal(["y"], await RunAsync(PartProcessor.Filter(part => part.Text != "x"), "x", "y"));

    [Fact]
    public async Task A_switch_routes_by_key_and_drops_the_rest_unless_it_has_a_default()
    {
        var routes = Processor.Switch(part => part.Text).Case("x", Append("1")).Case("y", Append("2"));

        Assert.Equal(["x1", "y2"], (await RunAsync(routes, "x", "y", "z")).Order());
        Assert.Equal(["x1", "y2", "z3"], (await RunAsync(routes.Default(Append("3")), "x", "y", "z")).Order());
    }

    [Fact]
    public async Task A_parallel_concat_keeps_each_processors_output_together_past_the_size_of_a_queue()
    {
        var input = Enumerable.Range(0, 1000).Select(number => $"{number}").ToArray();

        var output = await RunAsync(Processor.ParallelConcat(Append("a"), Append("b")), input);

        Assert.Equal([.. input.Select(text => text + "a"), .. input.Select(text => text + "b")], output);
    }

    [Fact]
    public async Task A_source_adds_to_its_input() =>
        Assert.Equal(["own", "x"], (await RunAsync(Source.Create(_ => Streams.Of("own")), "x")).Order());

    [Theory]
    [InlineData(Substreams.Status)]
    [InlineData(Substreams.Debug)]
    [InlineData(Substreams.UI)]
    public async Task A_reserved_substream_skips_later_stages(string substream)
    {
        var reporting = Processor.Create(input => input.Prepend(Status with { Substream = substream }));

        Assert.Equal(["working", "x12"], await RunAsync(reporting + Append("1") + Append("2"), "x"));
    }

    [Fact]
    public async Task A_status_overtakes_a_stage_that_is_stuck()
    {
        var stuck = Processor.Create((_, token) => Streams.Endless(token));
        await using var call = new Call(Processor.PassThrough + stuck);

        call.Send("x", Status);

        Assert.Equal(Status, await call.NextAsync());
    }

    [Fact]
    public async Task An_exception_becomes_a_part_without_its_message_and_later_parts_go_on()
    {
        var picky = PartProcessor.Map(part => part.Text == "x" ? throw new InvalidOperationException("secret") : part);

        var output = await picky.WithExceptionsAsParts().RunAsync(Streams.Of("x", "y")).AllAsync();

        Assert.DoesNotContain("secret", Assert.Single(output, part => part.MediaType == MediaType.Exception).Text);
        Assert.Contains("y", output.Texts());
    }

    [Fact]
    public async Task A_part_processor_works_on_several_parts_at_once_up_to_its_limit()
    {
        var (started, gate) = (0, new TaskCompletionSource());
        var held = PartProcessor.Map(
            async (part, token) =>
            {
                Assert.True(Interlocked.Increment(ref started) <= 3 || gate.Task.IsCompleted);
                await gate.Task.WaitAsync(token);
                return part;
            },
            maxConcurrency: 3);

        var output = RunAsync(held, "1", "2", "3", "4", "5");
        await Deadline.UntilAsync(() => started >= 3);
        gate.SetResult();

        Assert.Equal(["1", "2", "3", "4", "5"], await output);
    }

    [Fact]
    public async Task An_interruption_cancels_work_on_the_reply_before_it()
    {
        var started = new TaskCompletionSource();
        var slow = PartProcessor.Create(
            (_, token) =>
            {
                started.SetResult();
                return Streams.Endless(token);
            },
            match: part => part.IsSpoken);
        await using var call = new Call(slow);

        call.Send(ProcessorPart.FromText("long", Roles.Model));
        await started.Task.Soon();
        call.Send(StateParts.Interrupted);

        Assert.Equal([StateParts.Interrupted], await call.EndAsync());
    }

    [Fact]
    public async Task Streams_concat_merge_and_split()
    {
        await using var tasks = new TaskScope();
        var many = Enumerable.Range(0, 1000).Select(number => ProcessorPart.FromText($"{number}")).ToArray();
        var copies = Streams.Of(many).Split(2, tasks);

        Assert.Equal("abc", await Streams.Concat(Streams.Of("a", "b"), Streams.Of("c")).ToTextAsync());
        Assert.Equal(["a", "b", "c"], (await Streams.Merge(Streams.Of("a", "b"), Streams.Of("c")).AllAsync()).Texts().Order());
        Assert.Equal(many[0], await copies[0].FirstAsync());
        Assert.Equal(many, await copies[1].AllAsync());
    }

    private static PartProcessor Append(string suffix, string? only = null) =>
        PartProcessor.Map(part => part.WithText(part.Text + suffix), match: part => only is null || part.Text == only);

    private static async Task<string[]> RunAsync(Processor processor, params string[] input) =>
        (await processor.RunAsync(Streams.Of(input.Select(text => ProcessorPart.FromText(text)))).AllAsync()).Texts();
}
