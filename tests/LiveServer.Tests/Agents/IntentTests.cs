using LiveServer.Agents.Intents;
using Microsoft.Extensions.AI;

namespace LiveServer.Tests.Agents;

public class IntentTests
{
    private static readonly IntentMatcher Lights = new(new()
    {
        Rules = new Dictionary<string, string> { ["turn"] = "turn | switch" },
        Slots = new Dictionary<string, IReadOnlyList<SlotValue>>
        {
            ["room"] = ["kitchen", new("living room | lounge", "living")],
            ["state"] = ["on", "off"],
        },
        Intents =
        [
            new("light", ["<turn> ({state}; the [{room}] light)"], ["The [{room}] light is {state}."]),
            new("dim", ["dim to {level:number} percent"], ["Dimmed to {level}."]),
        ],
    });

    [Theory]
    [InlineData("turn on the light", """light {"state":"on"}""")]
    [InlineData("Um, switch the LOUNGE light off, please!", """light {"room":"living","state":"off"}""")]
    [InlineData("dim to 25%", """dim {"level":25}""")]
    [InlineData("dim to a hundred and five point five percent", """dim {"level":105.5}""")]
    [InlineData("do not turn on the light", null)]
    [InlineData("turn on the garage light", null)]
    [InlineData("", null)]
    public void A_sentence_gives_its_intent_and_slots_or_nothing(string text, string? expected) =>
        Assert.Equal(expected, Lights.Match(text) is { } match ? $"{match.Intent.Name} {match.Slots}" : null);

    [Fact]
    public Task Any_number_is_read_back_from_its_words() => Seeds.ForEachAsync(300, random =>
    {
        var number = random.Next((int)Math.Pow(10, random.Next(1, 10)));
        Assert.Equal(number, Lights.Match($"dim to {number} percent")!.Slots["level"].GetDouble());
        return Task.CompletedTask;
    });

    [Fact]
    public async Task As_a_chat_client_it_gives_a_call_and_then_the_reply()
    {
        using var client = new IntentChatClient(Lights);

        var response = await client.GetResponseAsync("turn on the light");

        Assert.Equal("light", Assert.IsType<FunctionCallContent>(response.Messages[0].Contents[0]).Name);
        Assert.Equal("The light is on.", response.Text);
    }

    [Fact]
    public async Task A_tool_that_throws_is_never_reported_as_a_success()
    {
        using var client = new FunctionInvokingChatClient(new IntentChatClient(Lights));
        var broken = AIFunctionFactory.Create(string () => throw new IOException(), "light");

        Assert.Equal("Sorry, that did not work.", (await client.GetResponseAsync("turn on the light", new() { Tools = [broken] })).Text);
    }

    [Theory]
    [InlineData("(a | b", "'(' has no matching ')'")]
    [InlineData("a]", "']' closes nothing")]
    [InlineData("{colour}", "no slot named 'colour'")]
    [InlineData("<other>", "no rule named 'other'")]
    [InlineData("<self>", "in a circle")]
    public void A_wrong_template_says_what_is_wrong(string template, string problem) => Assert.Contains(
        problem,
        Assert.Throws<TemplateException>(() => new IntentMatcher(new()
        {
            Intents = [new("x", [template], [])],
            Rules = new Dictionary<string, string> { ["self"] = "a <self>" },
        })).Message);
}
