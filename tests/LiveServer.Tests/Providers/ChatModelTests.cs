using System.Text.Json;
using LiveServer.Agents.Conversations;
using LiveServer.Agents.Tools;
using LiveServer.Providers;
using LiveServer.Tests.Providers.StandIns;
using Microsoft.Extensions.AI;

namespace LiveServer.Tests.Providers;

public sealed class ChatModelTests : IAsyncLifetime
{
    private HttpStandIn _standIn = null!;

    private string LastRequest =>
        _standIn.Requests.Last().ToJsonString(new() { Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping });

    public async ValueTask InitializeAsync() => _standIn = await HttpStandIn.StartAsync();

    public ValueTask DisposeAsync() => _standIn.DisposeAsync();

    [Theory]
    [MemberData(nameof(HttpStandIn.ChatProviders), MemberType = typeof(HttpStandIn))]
    public async Task A_reply_streams_reasoning_text_and_usage_for_the_turn_and_the_session(string provider)
    {
        await using var call = Start(provider, new() { Instructions = "Be brief." });
        await call.AskAsync("first");

        var reply = await call.AskAsync("second");

        Assert.Equal(["Hm."], reply.Where(part => part.IsThought).Texts());
        Assert.Equal(["Hello", " there."], reply.Where(part => part.IsSpoken).Texts());
        Assert.Equal(
            """{"input_tokens":10,"output_tokens":5,"total_tokens":15,"model":"m","session":{"input_tokens":20,"output_tokens":10,"total_tokens":30}}""",
            reply[^2].Metadata.GetObject("usage")!.ToString());
        Assert.All(new[] { "Be brief.", "first", "Hello there.", "second" }, text => Assert.Contains(text, LastRequest));
    }

    [Theory]
    [MemberData(nameof(HttpStandIn.ChatProviders), MemberType = typeof(HttpStandIn))]
    public async Task A_tool_is_called_and_its_result_goes_back(string provider)
    {
        await using var call = Start(provider, new() { Tools = [Toolkit.Create((int a, int b) => a * b, "multiply")] });

        // Twice, since the stand-in gives both calls one id, as some servers do.
        foreach (var (factor, product) in new[] { (7, "42"), (9, "54") })
        {
            _standIn.Call = ("multiply", new { a = 6, b = factor });
            var reply = await call.AskAsync("go");

            Assert.Equal($$"""{"result":{{product}}}""",
                Assert.Single(reply, part => part.FunctionResponse is not null).FunctionResponse!.Response.ToString());
            Assert.Equal("Hello there.", reply.Spoken());
            Assert.Contains(product, LastRequest);
        }
    }

    [Theory]
    [MemberData(nameof(HttpStandIn.ChatProviders), MemberType = typeof(HttpStandIn))]
    public async Task Only_the_latest_frame_is_shown_and_an_attachment_stays(string provider)
    {
        await using var call = Start(provider, new());
        call.Send(Image("attached", "attachment"), Image("frame one", Substreams.Realtime));
        await call.AskAsync("first");

        call.Send(Image("frame two", Substreams.Realtime), Image("frame six", Substreams.Realtime));
        await call.AskAsync("second");

        Assert.Equal(
            ["attached", "frame six"],
            new[] { "attached", "frame one", "frame two", "frame six" }.Where(name => LastRequest.Contains(Base64(name))));

        static string Base64(string name) => Convert.ToBase64String(System.Text.Encoding.UTF8.GetBytes(name));
        static ProcessorPart Image(string name, string substream) =>
            ProcessorPart.FromBytes(Convert.FromBase64String(Base64(name)), "image/jpeg") with { Substream = substream };
    }

    [Theory]
    [MemberData(nameof(HttpStandIn.ChatProviders), MemberType = typeof(HttpStandIn))]
    public async Task Structured_output_comes_whole_as_JSON(string provider)
    {
        _standIn.Answer = ["{\"city\":", "\"Oslo\"}"];
        var schema = JsonElement.Parse("""{"type":"object","properties":{"city":{"type":"string"}},"required":["city"]}""");
        await using var call = Start(provider, new() { Chat = new() { ResponseFormat = ChatResponseFormat.ForJsonSchema(schema) } });

        var reply = await call.AskAsync("where");

        Assert.Equal(["""{"city":"Oslo"}"""], reply.Where(part => part.MediaType.Essence == "application/json").Texts());
        Assert.Empty(reply.Spoken());
        Assert.Contains("\"city\"", LastRequest);
    }

    [Theory]
    [MemberData(nameof(HttpStandIn.ChatProviders), MemberType = typeof(HttpStandIn))]
    public async Task A_wrong_key_is_named_as_the_cause_but_not_shown(string provider)
    {
        await using var call = new Call(new Conversation(ChatModels.Create($"{provider}:m", _standIn.Access(provider, "my-own-secret"))));

        var error = Assert.Single((await call.AskAsync("hello")).Errors());

        Assert.Equal(ErrorCodes.ProviderAuth, error.Code);
        Assert.EndsWith("(401): Incorrect API key provided: [key].", error.Message);
    }

    [Fact]
    public async Task A_file_that_the_provider_refuses_costs_one_turn_and_not_every_later_one()
    {
        await using var call = Start("openai", new());
        _standIn.Failure = (400, "Unsupported image.");
        call.Send(ProcessorPart.FromBytes("broken"u8, "image/png"));
        Assert.Equal(ErrorCodes.ProviderRejected, Assert.Single((await call.AskAsync("look")).Errors()).Code);

        _standIn.Failure = null;
        await call.AskAsync("never mind");

        Assert.DoesNotContain("image_url", LastRequest);
    }

    private Call Start(string provider, ConversationOptions options) =>
        new(new Conversation(ChatModels.Create($"{provider}:m", _standIn.Access(provider)), options));
}
