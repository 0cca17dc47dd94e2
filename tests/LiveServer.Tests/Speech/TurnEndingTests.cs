using LiveServer.Agents.Assistant;
using LiveServer.Agents.Conversations;
using LiveServer.Agents.Turns;
using LiveServer.Agents.Voice;
using Microsoft.Extensions.AI;

namespace LiveServer.Tests.Speech;

public class TurnEndingTests
{
    private static readonly IntentTurns Turns = new(OfflineAssistant.Intents);

    private readonly TestClock _clock = new();

    private Processor Listener => new VoiceActivity(Ears.Silero, new() { TimeProvider = _clock }) + new SpeechToText(Ears.Commands, Turns);

    [Theory]
    [InlineData("what time is it", 128)]
    [InlineData("say that again", 128)]
    [InlineData("cancel the timer please", 128)]
    [InlineData("stop", 700)]
    [InlineData("count to thirty", 700)]
    [InlineData("the weather was fine", 700)]
    [InlineData("", 700)]
    [InlineData("what is twelve times", 1400)]
    [InlineData("set a timer for five minutes and", 1400)]
    public void The_wait_depends_on_whether_the_words_can_go_on(string words, int milliseconds) =>
        Assert.Equal(milliseconds, Turns.SilenceAfter(words).TotalMilliseconds);

    [Theory]
    [InlineData("What is twelve times", "seven?", new[] { "what is twelve times seven" })]
    [InlineData("What time is it?", "Who are you?", new[] { "what time is it", "who are you" })]
    public async Task The_same_pause_ends_only_a_finished_sentence(string first, string second, string[] turns)
    {
        float[] sound = [.. await Sound.SpeechAsync(first), .. Sound.Silence(0.7), .. await Sound.SpeechAsync(second)];

        Assert.Equal(turns, (await Listener.RunAsync(Streams.Of(Sound.Microphone(sound))).AllAsync()).Heard());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_stream_that_stops_in_a_word_ends_the_turn_within_two_seconds(bool micOff)
    {
        await using var call = new Call(Listener);
        var speech = await Sound.SpeechAsync("What is twelve multiplied by seventeen?");

        call.Send(Sound.Microphone(speech[..(speech.Length / 2)]));
        call.Send("mark");
        await call.UntilAsync(part => part.Text == "mark");
        call.Send(micOff ? [StateParts.AudioStreamEnd] : []);

        var output = call.UntilAsync(part => part.IsSpeechEnd);
        Assert.Single((await (micOff ? output : _clock.RunAsync(output, under: TimeSpan.FromSeconds(2)))).Heard());
        Assert.InRange(_clock.Elapsed.TotalSeconds, 0, 2);
    }

    [Fact]
    public async Task The_model_is_asked_during_the_pause_and_not_again()
    {
        var model = ScriptedModel.Saying(text => $"Re {text}.");
        await using var call = new Call(new Conversation(model));

        call.Send(SpeechMarks.Started, Transcripts.OfUser("hello", isFinal: false), SpeechMarks.Paused);
        await Deadline.UntilAsync(() => !model.Prompts.IsEmpty);
        call.Send(Transcripts.OfUser("hello", isFinal: true), SpeechMarks.Ended);

        Assert.Equal("Re hello.", (await call.ReplyAsync()).Spoken());
        Assert.Single(model.Prompts);
    }

    [Fact]
    public async Task A_discarded_attempt_says_nothing_leaves_no_history_and_runs_no_tool()
    {
        var (runs, collected) = (0, new TaskCompletionSource());
        var model = new ScriptedModel(prompt => prompt[^1].Text == "pay" ? Pay() : [new TextContent("Okay.")]);
        await using var call = new Call(new Conversation(model, new() { Tools = [AIFunctionFactory.Create(() => ++runs, "pay")] }));

        call.Send(SpeechMarks.Started, Transcripts.OfUser("pay", isFinal: false), SpeechMarks.Paused);
        await collected.Task.Soon();
        call.Send(Transcripts.OfUser("pay nothing", isFinal: true), SpeechMarks.Ended);
        var output = await call.EndAsync();

        Assert.Equal(("Okay.", 0), (output.Spoken(), runs));
        Assert.DoesNotContain(output, part => part.FunctionCall is not null);
        Assert.Equal(["user: pay nothing"], model.LastPrompt);

        IEnumerable<AIContent> Pay()
        {
            yield return new TextContent("Paying.");
            yield return new FunctionCallContent("1", "pay");
            collected.SetResult();
        }
    }
}
