using LiveServer.Agents;
using LiveServer.Content;
using static LiveServer.Tests.Content.Texts;

namespace LiveServer.Tests.Content;

public class BlockTests
{
    private static readonly BlockExtractor Any = new();

    private static readonly BlockExtractor Registered = new(new()
    {
        MaxBlockSize = 200,
        Types =
        [
            new("note") { Description = "Something to remember.", Example = "Buy milk." },
            new("order")
            {
                Content = JsonContract.FromType<Order>(),
                Example = """{"drink": "tea", "cups": 1}""",
                Validators = [block => block.GetContent<Order>()!.Cups > 9 ? "Too many cups." : null],
            },
            new("task") { Metadata = JsonContract.FromType<Urgency>(), Format = BlockFormat.Yaml, Example = "do: it" },
        ],
    });

    [Theory]
    [InlineData("!!b1:note:high:2\none\n two\n!!end", """{"id":"b1","block_type":"note","param_0":"high","param_1":"2"}""")]
    [InlineData("!!start\n---\nid: b1\nblock_type: note\nn: 2\n---\none\n two\n!!end", """{"id":"b1","block_type":"note","n":2}""")]
    [InlineData("```note\n---\nid: b1\n---\none\n two\n```", """{"block_type":"note","id":"b1"}""")]
    public async Task Each_syntax_gives_the_same_events_with_any_line_ending(string block, string metadata)
    {
        foreach (var newLine in new[] { "\n", "\r\n" })
        {
            var output = await Any.OnReplyAsync($"Before.\n{block}\nAfter.".ReplaceLineEndings(newLine));

            Assert.Equal(["opened", "delta", "delta", "extracted"], output.Values("block_event"));
            var found = Assert.Single(output.Select(Block.From).OfType<Block>());
            Assert.Equal(("b1", "note", "one\n two", metadata), (found.Id, found.Type, found.Content, $"{found.Metadata}"));
            Assert.Equal($"Before.{newLine}After.", output.Spoken());
        }
    }

    [Theory]
    [InlineData("Wow!! Really:yes\n!! no\n!!end\n")]
    [InlineData("```python\nprint(1)\n```\n---\nA rule.\n---\n")]
    [InlineData("```yaml\n---\na: 1\n```")]
    [InlineData("```yaml\n---\na: 1\n---\nb: 2\n```\nDone.")]
    [InlineData("```\n")]
    public async Task Ordinary_text_and_code_pass(string text) => Assert.Equal(text, (await Any.OnReplyAsync(text)).Spoken());

    [Fact]
    public async Task A_tool_call_ends_a_line()
    {
        var call = ProcessorPart.FromFunctionCall(new("1", "look", Metadata.Empty));

        var output = await Any.OnAsync(Said("Wait."), call, Said("!!a:note\nmilk\n!!end"), call, Said("Done."));

        Assert.Equal(("milk", "Wait.Done."), (Assert.Single(output.Select(Block.From).OfType<Block>()).Content, output.Spoken()));
    }

    [Fact]
    public async Task Text_and_lines_of_a_block_pass_as_they_come()
    {
        await using var call = new Call(Any);

        call.Send(Said("Hel"));
        Assert.Equal("Hel", (await call.NextAsync())!.Text);
        call.Send(Said("lo\n!!a:note\nfirst\nsec"));

        Assert.Equal(["first\n"], (await call.UntilAsync(part => part.Metadata.ContainsKey("delta"))).Values("delta"));
    }

    [Theory]
    [InlineData("!!a:note\nnever closed", "unclosed")]
    [InlineData("!!a:poem\nx\n!!end", "unknown_type")]
    [InlineData("!!a:order\n{\"drink\": \"tea\"}\n!!end", "invalid_content")]
    [InlineData("!!a:order\ntea\n!!end", "invalid_content")]
    [InlineData("!!a:order\n{\"drink\": \"tea\", \"cups\": 10}\n!!end", "validation_failed")]
    [InlineData("!!a:task\nx\n!!end", "invalid_metadata")]
    [InlineData("!!start\nno front matter\n!!end", "invalid_metadata")]
    [InlineData("!!start\n---\nid: [\n---\n!!end", "invalid_metadata")]
    [InlineData("!!start\n---\ntype: note\na: &a 1\nb: *a\n---\n!!end", "invalid_metadata")]
    public async Task A_wrong_block_is_rejected_with_its_reason_and_the_next_turn_is_unharmed(string text, string reason)
    {
        var output = await Registered.OnAsync(Said(text), StateParts.GenerationComplete, Said("Next."));

        Assert.Equal([reason], output.Values("reason"));
        Assert.StartsWith(Assert.Single(output.Values("raw_text")), text);
        Assert.Equal([StateParts.GenerationComplete, Said("Next.")], output[^2..]);
        Assert.Equal("Next.", output.Spoken());
    }

    [Fact]
    public async Task A_block_that_is_too_large_is_rejected_and_skipped_to_its_end()
    {
        var output = await Registered.OnReplyAsync($"!!a:note\n{new string('x', 5000)}\nmore\n!!end\nAfter.");

        Assert.Equal(["too_large"], output.Values("reason"));
        Assert.Equal("After.", output.Spoken());
    }

    [Fact]
    public async Task An_interruption_rejects_the_open_block() => Assert.Equal(
        ["interrupted"], (await Any.OnAsync(Said("!!a:note\nhalf"), StateParts.Interrupted, Said("New."))).Values("reason"));

    [Fact]
    public async Task Metadata_and_content_are_typed()
    {
        var output = await Registered.OnReplyAsync("!!start\n---\nblock_type: task\nlevel: '3'\n---\ndrink: tea\ncups: 2\n!!end");

        var block = Assert.Single(output.Select(Block.From).OfType<Block>());
        Assert.Equal(("block_1", new Urgency(3), new Order("tea", 2)), (block.Id, block.GetMetadata<Urgency>(), block.GetContent<Order>()));
    }

    [Fact]
    public async Task The_prompt_shows_blocks_that_the_extractor_reads()
    {
        var prompt = Registered.WritePrompt();

        var output = await Any.OnReplyAsync(prompt);

        Assert.Equal(["note", "order", "task"], output.Select(Block.From).OfType<Block>().Select(block => block.Type));
        Assert.Matches("(?s)Something to remember.*\"cups\".*\"level\".*!!start", prompt);
    }

    [Fact]
    public async Task A_syntax_can_be_added()
    {
        var output = await new BlockExtractor(new() { Syntaxes = [new Tags()] }).OnReplyAsync("<note>\nhi\n</note>\n!!a:b");

        Assert.Equal(("hi", "!!a:b"), (output.Values("content").Single(), output.Spoken()));
    }

    [Fact]
    public async Task A_voice_says_the_text_and_none_of_the_block()
    {
        var clock = new TestClock();
        using var model = ScriptedModel.Saying(_ => "Noted.\n!!a:note\nOne. Two. Three.\n!!end\nBye.");
        var options = new VoiceAgentOptions { After = Any, Synthesizer = new SteadyVoice(), Conversation = new() { TimeProvider = clock } };
        await using var call = new Call(new VoiceAgent(model, options));

        var reply = await clock.RunAsync(call.AskAsync("remember"));

        Assert.Equal(("Noted.\nBye.", 2 * 48_000), (reply.Spoken(), reply.AudioBytes().Length));
        Assert.Equal(["One. Two. Three."], reply.Values("content"));
    }

    private sealed record Order(string Drink, int Cups);

    private sealed record Urgency(int Level);

    private sealed class Tags : BlockSyntax
    {
        public override string Name => "tags";

        public override IReadOnlyList<string> Markers => ["<"];

        public override Metadata? Open(string line) => line is ['<', not '/', .., '>'] ? Metadata.Of("block_type", line[1..^1]) : null;

        public override bool Closes(string line, string opening) => line == $"</{opening[1..]}";

        public override string Write(string id, string type, string content) => $"<{type}>\n{content}\n</{type}>";
    }
}
