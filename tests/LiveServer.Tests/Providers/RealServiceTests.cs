using LiveServer.Agents.Conversations;
using LiveServer.Agents.Tools;
using LiveServer.Providers;

namespace LiveServer.Tests.Providers;

/// <summary>These cost money, so they run only when asked for: <c>./dev test --explicit only</c>, with a key set.</summary>
public class RealServiceTests
{
    private const string Instructions = "When asked for the password, call get_password and say its result.";

    private static readonly Microsoft.Extensions.AI.AITool[] Tools =
        [Toolkit.Create(() => "pineapple", "get_password", "Gets the password.")];

    [Theory(Explicit = true)]
    [InlineData("GEMINI_API_KEY")]
    [InlineData("OPENAI_API_KEY")]
    public async Task A_live_model_hears_a_question_calls_a_tool_and_answers_aloud(string key)
    {
        Assert.SkipWhen(Environment.GetEnvironmentVariable(key) is null, $"{key} is not set.");
        await using var call = new Call(key == "GEMINI_API_KEY"
            ? new GeminiLive(new() { Instructions = Instructions, Tools = Tools })
            : new OpenAIRealtime(new() { Instructions = Instructions, Tools = Tools }));

        call.Send(Sound.Microphone([.. await Sound.SpeechAsync("What is the password?"), .. Sound.Silence(2)]));

        var output = await call.EndAsync();
        Assert.Empty(output.Errors());
        Assert.Contains("password", string.Concat(output.Heard()), StringComparison.OrdinalIgnoreCase);
        Assert.Contains("pineapple", output.Spoken(), StringComparison.OrdinalIgnoreCase);
        Assert.NotEmpty(output.AudioBytes());
    }

    [Fact(Explicit = true)]
    public async Task A_chat_model_calls_a_tool_and_answers()
    {
        var model = Environment.GetEnvironmentVariable("LIVESERVER_TEST_MODEL");
        Assert.SkipWhen(model is null, "LIVESERVER_TEST_MODEL is not set to PROVIDER:NAME.");
        await using var call = new Call(new Conversation(ChatModels.Create(model!), new() { Instructions = Instructions, Tools = Tools }));

        Assert.Contains("pineapple", (await call.AskAsync("What is the password?")).Spoken(), StringComparison.OrdinalIgnoreCase);
    }
}
