using LiveServer.Agents.Conversations;
using LiveServer.Agents.Intents;
using LiveServer.Agents.Tools;

namespace LiveServer.Tests.Agents;

public class RequiredSlotTests
{
    private static readonly IntentDefinitions Definitions = new()
    {
        Fallback = "What?",
        Slots = new Dictionary<string, IReadOnlyList<SlotValue>> { ["room"] = ["kitchen", "hall"] },
        Intents =
        [
            new("dim", ["dim the [{room}] light [to {level:number}]"], ["{room} at {level}."])
            {
                Questions = new Dictionary<string, string> { ["room"] = "Where?", ["level"] = "How low in the {room}?" },
            },
            new("cancel", ["never mind"], ["Okay."]),
        ],
    };

    [Fact]
    public async Task A_background_tools_reply_comes_when_it_has_succeeded()
    {
        var dimmed = new TaskCompletionSource<object>();
        var dim = Toolkit.Create(() => dimmed.Task, "dim").InBackground();
        await using var call = new Call(new Conversation(new IntentChatClient(new(Definitions)), new() { Tools = [dim] }));

        Assert.Equal("Okay.", (await call.AskAsync("dim the hall light to 5")).Spoken());
        dimmed.SetResult(new { error = false });

        Assert.Equal("hall at 5.", (await call.ReplyAsync()).Spoken());
    }

    [Theory]
    [InlineData("dim the hall light to 5", "hall at 5.", 1)]
    [InlineData("dim the light|the hall, please|five", "Where?|How low in the hall?|hall at 5.", 1)]
    [InlineData("dim the light to 5|dim the kitchen light", "Where?|kitchen at 5.", 1)]
    [InlineData("dim the light to 5|garage|hall", "Where?|Sorry. Where?|hall at 5.", 1)]
    [InlineData("dim the light to 5|garage|garage|hall", "Where?|Sorry. Where?|What?|What?", 0)]
    [InlineData("dim the light to 5|never mind|hall", "Where?|Okay.|What?", 0)]
    [InlineData("dim the hall light to 5|kitchen|dim the light", "hall at 5.|What?|Where?", 1)]
    public async Task What_is_missing_is_asked_for_before_the_call(string turns, string replies, int calls)
    {
        await using var call = new Call(new Conversation(new IntentChatClient(new(Definitions))));
        List<List<ProcessorPart>> output = [];

        foreach (var turn in turns.Split('|'))
        {
            output.Add(await call.AskAsync(turn));
        }

        Assert.Equal(replies, string.Join('|', output.Select(reply => reply.Spoken())));
        Assert.Equal(calls, output.SelectMany(reply => reply).Count(part => part.FunctionCall?.Name == "dim"));
    }

    [Fact]
    public void A_question_for_a_slot_that_the_intent_lacks_is_an_error()
    {
        var wrong = Definitions.Intents[0] with { Questions = new Dictionary<string, string> { ["colour"] = "Which colour?" } };

        var error = Assert.Throws<TemplateException>(() => new IntentMatcher(Definitions with { Intents = [wrong] }));

        Assert.Contains("'colour'", error.Message);
    }
}
