using System.Text;
using System.Text.RegularExpressions;
using LiveServer.Agents;
using LiveServer.Content;
using static LiveServer.Tests.Content.Texts;

namespace LiveServer.Tests.Content;

public partial class TextHelperTests
{
    private static readonly ProcessorPart Heard =
        Typed("hello", ends: false).WithMetadata("is_final", true) with { Substream = Substreams.InputTranscription };

    [Fact]
    public async Task A_preamble_and_a_suffix_surround_each_turn_inside_its_mark() => Assert.Equal(
        [Typed("<", false), Typed("a", false), Typed("b", false), Typed(">"), Typed("<", false), Typed("c", false), Typed(">")],
        await (new Preamble("<") + new Suffix(">")).OnAsync(Typed("a", ends: false), Typed("b"), Typed("c")));

    [Fact]
    public async Task A_spoken_turn_is_surrounded_before_a_model_and_left_alone_after_one()
    {
        using var model = ScriptedModel.Saying(text => $"({text})");
        var options = new VoiceAgentOptions { Before = new Preamble("<") + new Suffix(">"), After = new TextTemplate("{{ text }}!") };

        var output = await new VoiceAgent(model, options).OnAsync(Heard);

        Assert.Equal(("hello>", "(< hello>)!"), (output.Heard().Single(), output.Spoken()));
    }

    [Fact]
    public async Task A_transcript_stays_one_turn_when_matches_are_taken_out_of_it()
    {
        var output = await new PatternMatcher(Mood()) { Remove = true }.OnAsync(Heard.WithText("a [mood:x]b [mood:y]c"));

        Assert.Equal((3, Heard.WithText("a b c")), (output.Count, output[^1]));
    }

    [Fact]
    public async Task A_buffer_joins_a_reply_lets_audio_pass_and_forgets_what_was_interrupted()
    {
        var audio = AudioFormat.Speaking.Encode(Sound.Silence(0.02));

        var output = await new TextBuffer().OnAsync(Said("lost"), StateParts.Interrupted, Said("a"), audio, Said("b"));

        Assert.Equal([StateParts.Interrupted, audio, Said("ab")], output);
    }

    [Fact]
    public async Task A_match_across_parts_gives_its_groups_and_can_be_removed()
    {
        var output = await new PatternMatcher(Mood()) { Remove = true }.OnReplyAsync("Ha [mo", "od:gl", "ad] ha");

        Assert.Equal(("Ha  ha", """{"mood":"glad"}"""), (output.Spoken(), output.Values("groups").Single()));
    }

    [Fact]
    public async Task A_template_treats_the_text_as_a_value_and_each_document_by_itself()
    {
        var template = new TextTemplate("{{ who }}/{{ metadata.source_url | default: role }}: {{ text }}")
        {
            Variables = Metadata.Of("who", "Ada"),
        };
        var page = Typed("page", false).WithMetadata("source_url", "a.md");

        var output = await template.OnAsync(page, Typed("{{ who }} <", false), Typed("&"));

        Assert.Equal(["Ada/a.md: page", "Ada/user: {{ who }} <&"], output.Texts());
    }

    [Fact]
    public async Task A_template_that_is_wrong_or_endless_is_an_error()
    {
        Assert.Throws<ArgumentException>(() => new TextTemplate("{% if %}"));
        var endless = new TextTemplate("{% for a in (1..9999) %}{% for b in (1..9999) %}{{ b }}{% endfor %}{% endfor %}");

        Assert.Equal("template_failed", (await Assert.ThrowsAsync<ProcessorException>(() => endless.OnAsync("a"))).Code);
    }

    [Theory]
    [InlineData(1, "a a\nb b\nc c\nd")]
    [InlineData(2, "a\nb c\nd")]
    public async Task A_window_holds_the_last_turns(int stride, string expected) => Assert.Equal(
        expected.Split(' '),
        (await new SlidingWindow(new TextBuffer(), size: 2, stride).OnAsync("abcd".Select(letter => Typed($"{letter}")))).Texts());

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_call_does_not_wait_for_the_end_of_its_turn(bool cached)
    {
        await using var call = new Call(cached ? new TurnCache(Processor.PassThrough) : new SlidingWindow(Processor.PassThrough, size: 2));

        call.Send(Said("Let me see."), ProcessorPart.FromFunctionCall(new("1", "locate", Metadata.Empty)));

        Assert.Equal("locate", (await call.NextAsync())!.FunctionCall?.Name);
    }

    [Fact]
    public async Task A_cache_repeats_an_answer_however_the_turn_is_split_until_it_is_old()
    {
        var (runs, clock) = (0, new TestClock());
        var cache = new TurnCache(Processor.Create(_ => Streams.Of($"{++runs}"))) { TimeProvider = clock };

        var early = await cache.OnAsync(Typed("ab"), Typed("a", ends: false), Typed("b"), Typed("ba"));
        var again = await cache.OnAsync(Typed("ab"));
        clock.Advance(cache.TimeToLive);

        Assert.Equal(["1", "1", "2", "1", "3"], [.. early.Texts(), .. again.Texts(), .. (await cache.OnAsync(Typed("ab"))).Texts()]);
    }

    [Fact]
    public async Task A_cache_keeps_no_error_and_drops_what_was_used_longest_ago()
    {
        var runs = 0;
        var inner = Processor.Create(_ => Streams.Of(++runs == 1 ? StateParts.Error("model_failed", "No.") : $"{runs}"));

        var output = await new TurnCache(inner) { MaxBytes = 600 }.OnAsync("aabacab".Select(letter => Typed($"{letter}")));

        Assert.Equal(["", "2", "3", "2", "4", "2", "5"], output.Texts());
    }

    [Fact]
    public async Task Files_come_in_order_decoded_and_without_hidden_ones_or_links()
    {
        using var scratch = new Scratch();
        Directory.CreateDirectory(scratch.PathOf("sub"));
        await File.WriteAllTextAsync(scratch.PathOf("sub/b.md"), "é\r\n", Encoding.Unicode);
        await File.WriteAllBytesAsync(scratch.PathOf("a.png"), [1]);
        File.CreateSymbolicLink(scratch.PathOf("link.md"), scratch.Write(".env", "KEY=secret"));
        scratch.Write("skip.log", "x");

        var output = await new GlobFiles(scratch.Folder, "**/*", "!*.log").OnAsync();

        Assert.Equal(["a.png", "sub/b.md"], output.Values("source_url"));
        Assert.Equal((true, "é\n"), (output[0].IsImage, output[1].Text));
        await Assert.ThrowsAsync<ProcessorException>(() => new GlobFiles(scratch.Folder, "*.none").OnAsync());
        await Assert.ThrowsAsync<ProcessorException>(() => new GlobFiles(scratch.Folder, "**/*") { MaxFiles = 1 }.OnAsync());
    }

    [Theory]
    [InlineData("acme/kite", "", "README.md")]
    [InlineData("https://github.com/acme/kite.git", "**/*.md", "README.md|docs/a b.md")]
    [InlineData("https://github.com/acme/kite/tree/HEAD/docs", "*.md", "docs/a b.md")]
    [InlineData("github.com/acme/kite/blob/v1/docs/a%20b.md#top", "", "docs/a b.md")]
    public async Task GitHub_files_are_chosen_by_address_and_glob(string repository, string pattern, string expected)
    {
        await using var github = await GitHubStandIn.StartAsync();
        var files = new GitHubFiles(repository, pattern.Length > 0 ? [pattern] : []) { ApiAddress = github.Address, Token = "t" };

        var output = await files.OnAsync();

        Assert.Equal(expected.Split('|'), output.Values("source_url"));
        Assert.Equal(expected.Split('|').Select(path => $"The text of {path}."), output.Texts());
        Assert.All(github.Requests, request => Assert.Equal("Bearer t", request.Headers["Authorization"]));
    }

    [GeneratedRegex(@"\[mood:(?<mood>\w+)\]")]
    private static partial Regex Mood();
}
