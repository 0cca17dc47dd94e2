using LiveServer.Agents.Assistant;

namespace LiveServer.Tests.Agents;

public sealed class AssistantTests : IAsyncDisposable
{
    private readonly TestClock _clock = new();
    private readonly Call _call;

    public AssistantTests() => _call = new(new OfflineAssistant(new() { Conversation = new() { TimeProvider = _clock } }));

    [Theory]
    [InlineData("What time is it?", "It is 2:07 PM.")]
    [InlineData("what's the date", "Today is Tuesday, March 5, 2030.")]
    [InlineData("what is twelve times seven", "12 times 7 is 84.")]
    [InlineData("1,000 - 1.5", "1000 minus 1.5 is 998.5.")]
    [InlineData("what is 1/3", "1 divided by 3 is about 0.3333.")]
    [InlineData("what is five divided by zero", "I cannot divide by zero.")]
    [InlineData("count to thirty", "Twenty nine. Thirty.")]
    [InlineData("count from 3 to 1", "Three. Two. One.")]
    [InlineData("count to a million", "200 at a time")]
    [InlineData("set a timer for two and a half minutes", "Timer set for 2 minutes and 30 seconds.")]
    [InlineData("set a timer for half an hour", "Timer set for 30 minutes.")]
    [InlineData("set a timer for 900 hours", "from 1 second to 24 hours")]
    [InlineData("say that again", "I have not said anything yet.")]
    [InlineData("stop", "Okay.")]
    [InlineData("what can you do", "I can tell you the time")]
    [InlineData("who are you", "I am not a language model.")]
    [InlineData("write a poem about the sea", "I did not understand that.")]
    public async Task It_answers(string question, string answer) => Assert.Contains(answer, await AskAsync(question));

    [Fact]
    public async Task It_repeats_its_last_answer()
    {
        await AskAsync("what is 2 + 2");

        Assert.Equal("2 plus 2 is 4.", await AskAsync("say that again"));
    }

    [Fact]
    public async Task A_timer_speaks_when_it_is_due_unless_it_was_cancelled()
    {
        await AskAsync("set a timer for ten seconds");
        Assert.Equal("Timer cancelled.", await AskAsync("cancel the timer"));
        await AskAsync("set a timer for one minute");
        _clock.Advance(TimeSpan.FromSeconds(45));
        Assert.Equal("The next timer is due in 15 seconds.", await AskAsync("how long is left"));

        _clock.Advance(TimeSpan.FromSeconds(15));

        Assert.Equal("Time is up. Your timer for 1 minute is done.", (await _call.ReplyAsync()).Spoken());
    }

    public ValueTask DisposeAsync() => _call.DisposeAsync();

    private async Task<string> AskAsync(string text) => (await _call.AskAsync(text)).Spoken();
}
