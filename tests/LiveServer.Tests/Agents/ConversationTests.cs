using System.Text.Json;
using LiveServer.Agents;
using LiveServer.Agents.Conversations;
using LiveServer.Agents.Voice;
using Microsoft.Extensions.AI;

namespace LiveServer.Tests.Agents;

public class ConversationTests
{
    private readonly TestClock _clock = new();
    private readonly ScriptedModel _model = ScriptedModel.Saying(text =>
        text == "count" ? "One. Two. Three. Four. Five. Six. Seven. Eight. Nine." : $"Re {text}.");

    [Fact]
    public async Task Each_turn_gets_the_history()
    {
        await using var call = new Call(new Conversation(_model, new() { Greeting = "Hello." }));

        Assert.Equal("Hello.", (await call.ReplyAsync()).Spoken());
        await call.AskAsync("a");
        call.Send("b", "c");
        Assert.Equal("Re bcd.", (await call.AskAsync("d")).Spoken());

        Assert.Equal(["assistant: Hello.", "user: a", "assistant: Re a.", "user: bcd"], _model.LastPrompt);
    }

    [Fact]
    public async Task The_history_is_bounded_by_whole_turns()
    {
        await using var call = new Call(new Conversation(_model, new() { MaxHistoryMessages = 4 }));

        foreach (var text in new[] { "a", "b", "c", "d" })
        {
            await call.AskAsync(text);
        }

        Assert.Equal(["user: c", "assistant: Re c.", "user: d"], _model.LastPrompt);
    }

    [Fact]
    public async Task A_turn_over_the_limit_is_refused_and_the_next_is_answered()
    {
        await using var call = new Call(new Conversation(_model, new() { MaxTurnCharacters = 10 }));

        call.Type("far too long for it");
        var reply = await call.AskAsync("a");

        Assert.Equal(ErrorCodes.TurnTooLarge, Assert.Single(reply.Errors()).Code);
        Assert.Equal("Re a.", reply.Spoken());
    }

    [Fact]
    public async Task A_model_that_fails_costs_one_turn_and_leaks_nothing()
    {
        var model = ScriptedModel.Saying(text => text == "a" ? throw new IOException("key=hunter2") : "Fine.");
        await using var call = new Call(new Conversation(model));

        var error = Assert.Single((await call.AskAsync("a")).Errors());

        Assert.Equal(ErrorCodes.ModelFailed, error.Code);
        Assert.DoesNotContain("hunter2", error.Message);
        Assert.Equal("Fine.", (await call.AskAsync("b")).Spoken());
    }

    [Fact]
    public async Task After_an_interruption_nothing_of_the_reply_follows_and_the_history_has_only_what_was_heard()
    {
        await using var call = StartSpeaking();
        call.Type("count");
        await PlayAsync(seconds: 4.5);

        call.Type("stop");
        await call.UntilAsync(part => part.IsInterruption);
        var after = await _clock.RunAsync(call.ReplyAsync());

        Assert.Equal(("Re stop.", 48_000), (after.Spoken(), after.AudioBytes().Length));
        Assert.Matches(@"^assistant: One\. Two\. Three\. Four\. Five\.( Six\.)? ?$", _model.LastPrompt[1]);
    }

    [Fact]
    public async Task Speech_after_a_reply_has_played_interrupts_nothing()
    {
        await using var call = StartSpeaking();
        await _clock.RunAsync(call.AskAsync("a"));

        call.Send(SpeechMarks.Started, Transcripts.OfUser("b", isFinal: true), SpeechMarks.Ended);

        Assert.DoesNotContain(await _clock.RunAsync(call.ReplyAsync()), part => part.IsInterruption);
        Assert.Equal(["user: a", "assistant: Re a.", "user: b"], _model.LastPrompt);
    }

    [Fact]
    public async Task An_announcement_waits_until_the_user_has_been_answered()
    {
        await using var call = new Call(new Conversation(_model));

        call.Send(SpeechMarks.Started, ProcessorPart.FromText("Ding.", Roles.Model), Transcripts.OfUser("a", true), SpeechMarks.Ended);

        Assert.Equal("Re a.Ding.", (await call.EndAsync()).Spoken());
    }

    [Fact]
    public async Task A_call_that_is_interrupted_still_has_a_result()
    {
        var running = new TaskCompletionSource();
        var slow = AIFunctionFactory.Create(
            (CancellationToken token) =>
            {
                running.SetResult();
                return Task.Delay(Timeout.Infinite, token);
            },
            "slow");
        var model = new ScriptedModel(prompt =>
            [prompt[^1].Text == "go" ? new FunctionCallContent("1", "slow") : new TextContent("Okay.")]);
        await using var call = new Call(new Conversation(model, new() { Chat = new() { Tools = [slow] } }));

        call.Type("go");
        await running.Task.Soon();
        var output = await call.AskAsync("stop");

        Assert.Equal("1", Assert.Single(output, part => part.FunctionResponse is not null).FunctionResponse!.Id);
        Assert.Equal(
            "1", Assert.Single(model.Prompts.Last().SelectMany(message => message.Contents).OfType<FunctionResultContent>()).CallId);
    }

    [Fact]
    public async Task A_tool_that_finished_just_before_an_interruption_keeps_its_result_and_ran_once()
    {
        var runs = 0;
        var model = new ScriptedModel(prompt =>
            [prompt[^1].Text == "go" ? new FunctionCallContent("1", "pay") : new TextContent("Okay.")]);
        await using var call = new Call(new VoiceAgent(model, new()
        {
            Synthesizer = new SteadyVoice(),
            Conversation = new() { TimeProvider = _clock, Tools = [AIFunctionFactory.Create(() => $"paid {++runs}", "pay")] },
        }));

        call.Type("go");
        await call.UntilAsync(part => part.FunctionResponse is not null);
        call.Type("stop");
        await call.UntilAsync(part => part.IsInterruption);
        await _clock.RunAsync(call.ReplyAsync());

        var result = Assert.Single(model.Prompts.Last().SelectMany(message => message.Contents).OfType<FunctionResultContent>());
        Assert.Contains("paid 1", result.Result!.ToString());
        Assert.Equal(1, runs);
    }

    [Theory]
    [InlineData(1500, @"^assistant: One\. Two\. ?$")]
    [InlineData(60_000, @"^assistant: One\. Two\. Three\. Four\. Five\.( Six\.)? ?$")]
    public async Task The_clients_playback_position_decides_what_was_heard_unless_it_is_past_the_end(int position, string kept)
    {
        await using var call = StartSpeaking();
        call.Type("count");
        await PlayAsync(seconds: 4.5);

        call.Send(StateParts.Create(Metadata.FromJson(JsonElement.Parse($$$"""{"playback":{"position_ms":{{{position}}}}}"""))));
        call.Type("stop");
        await call.UntilAsync(part => part.IsInterruption);

        Assert.Equal("Re stop.", (await _clock.RunAsync(call.ReplyAsync())).Spoken());
        Assert.Matches(kept, _model.LastPrompt[1]);
    }

    [Fact]
    public async Task A_voice_that_fails_costs_the_audio_and_not_the_text()
    {
        await using var call = StartSpeaking();

        var reply = await _clock.RunAsync(call.AskAsync("unspeakable"));

        Assert.Equal(("Re unspeakable.", ErrorCodes.SpeechUnavailable), (reply.Spoken(), Assert.Single(reply.Errors()).Code));
    }

    private Call StartSpeaking() =>
        new(new VoiceAgent(_model, new() { Synthesizer = new SteadyVoice(), Conversation = new() { TimeProvider = _clock } }));

    private async Task PlayAsync(double seconds)
    {
        while (_clock.Elapsed.TotalSeconds < seconds)
        {
            _clock.Advance(await _clock.WaitForTimerAsync(delay => delay < TimeSpan.FromMilliseconds(200)));
        }
    }
}
