using LiveServer.Cli.Talk;
using LiveServer.Tests.Providers.StandIns;

namespace LiveServer.Tests.Devices;

public class TerminalTests
{
    [Fact]
    public async Task Typing_shows_the_call_and_the_answer_and_a_reset_forgets_them()
    {
        await using var terminal = await Tmux.StartAsync(["talk", "--no-audio"]);
        await terminal.ShowsAsync("● ready");

        await terminal.PressAsync("is 2 + 3x", "BSpace", "Home", "what ", "Enter");
        var screen = await terminal.ShowsAsync("agent  2 plus 3 is 5.");
        await terminal.PressAsync("C-r");
        await terminal.ShowsAsync("New conversation.");
        await terminal.PressAsync("say that again", "Enter");
        await terminal.ShowsAsync("I have not said anything yet.");
        await terminal.PressAsync("C-c");

        Assert.Matches("""you    what is 2 \+ 3\s+call   calculate \{"left":2.*\s+result \{"answer":"5"\}""", screen);
        Assert.Matches(@"intents · [\d,]+ ms", screen);
        Assert.DoesNotContain("Ctrl+C quit", await terminal.ShowsAsync("exit 0"));
    }

    [Fact]
    public async Task A_server_cannot_steer_the_terminal_and_its_usage_is_summed()
    {
        var usage = StateParts.Create(Metadata.Of("usage", Metadata.Of("model", "[blink]big\e[2J").With("total_tokens", 617)));
        await using var server = await TestServer.StartAsync(_ => Processor.Create(input =>
            input.SelectMany(_ => Streams.Of("\e[2J[red]one\a\u009b\u202e\r\n  two", usage, usage, StateParts.GenerationComplete))));
        await using var terminal = await Tmux.StartAsync(["talk", "--no-audio", "--url", $"{server.Socket}"]);
        await terminal.ShowsAsync("● ready");

        await terminal.PressAsync("hi", "Enter");
        await terminal.ShowsAsync("1,234 tokens");
        var screen = await terminal.ShowsAsync("two");
        await terminal.PressAsync("C-d");

        Assert.Matches(@"you    hi\s+agent  �\[2J\[red\]one��� *\n {9}two", screen);
        Assert.Contains("[blink]big�[2J", screen);
        await terminal.ShowsAsync("exit 0");
    }

    [Fact]
    public async Task The_status_bar_adds_up_the_tokens_that_a_provider_reports()
    {
        await using var provider = await HttpStandIn.StartAsync();
        var environment = new Dictionary<string, string>
        {
            ["OPENAI_API_KEY"] = LiveStandIn.Key,
            ["OPENAI_BASE_URL"] = $"{provider.Access("openai").BaseUrl}",
        };
        await using var terminal = await Tmux.StartAsync(["talk", "--no-audio", "--model", "openai:small"], environment);
        await terminal.ShowsAsync("● ready");

        await terminal.PressAsync("hi", "Enter");
        await terminal.ShowsAsync("15 tokens");
        await terminal.PressAsync("again", "Enter");

        Assert.Matches(@"small · [\d,]+ ms · 30 tokens", await terminal.ShowsAsync("30 tokens"));
    }

    [Theory]
    [InlineData("a👍🏽", "Backspace", "a|")]
    [InlineData("e\u0301x", "Home Delete", "|x")]
    [InlineData("a👨‍👩‍👧b", "LeftArrow LeftArrow", "a|👨‍👩‍👧b")]
    [InlineData("one two ", "Control+W", "one |")]
    [InlineData("one two three", "Alt+B Alt+B Alt+D", "one | three")]
    [InlineData("one two", "Control+A Alt+F Control+K", "one|")]
    [InlineData("one two", "Control+LeftArrow Control+U Control+E", "two|")]
    [InlineData("", "Backspace Delete LeftArrow RightArrow Control+W Alt+D DownArrow", "|")]
    [InlineData("draft", "UpArrow UpArrow", "earlier|")]
    [InlineData("draft", "UpArrow DownArrow", "draft|")]
    public void The_line_is_edited_as_in_a_shell(string typed, string keys, string expected)
    {
        var editor = new LineEditor();
        "earlier".ToList().ForEach(editor.Insert);
        editor.Take();
        typed.ToList().ForEach(editor.Insert);

        foreach (var key in keys.Split(' '))
        {
            editor.Press(new('\0', Enum.Parse<ConsoleKey>(key.Split('+')[^1]), false, key.Contains("Alt+"), key.Contains("Control+")));
        }

        Assert.Equal(expected, editor.Text.Insert(editor.Cursor, "|"));
    }
}
