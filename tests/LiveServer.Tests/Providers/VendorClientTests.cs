using LiveServer.Tests.Providers.StandIns;

namespace LiveServer.Tests.Providers;

/// <summary>The vendors' own npm SDKs show that the stand-ins speak the real protocols, and that they do refuse things.</summary>
public class VendorClientTests
{
    [Theory]
    [InlineData("gemini-live", "call look {\"at\":\"sky\"}\nsaid Blue.\naudio 4800\nclosed 1007 realtime_input.media_chunks is deprecated")]
    [InlineData("openai-realtime", "call look {\"at\":\"sky\"}\nsaid Blue.\naudio 4800\nerror Audio content of 100ms is already shorter")]
    public async Task A_live_stand_in_holds_a_conversation_with_the_vendors_SDK(string client, string expected)
    {
        await using var standIn = await LiveStandIn.StartAsync();
        var running = RunAsync(client, standIn.Access.BaseUrl!);

        var peer = await (await Task.WhenAny(
            standIn.NextAsync(), running.ContinueWith<LivePeer>(ended => throw new IOException(ended.Result), TaskScheduler.Default)));
        Assert.Equal("user: hello", await peer.AskedAsync());
        await peer.CallAsync(("c1", "look", new { at = "sky" }));
        Assert.StartsWith("result c1", await peer.AskedAsync());
        await peer.ReplyAsync("Blue.");

        Assert.StartsWith(expected, await running);
        Assert.Equal(640, Assert.Single(peer.Audio).Length);
        Assert.True(standIn.Refusals.TryDequeue(out _));
    }

    [Theory]
    [InlineData("gemini", "Hello there. 15\n")]
    [InlineData("openai", "Hello there. 15\nWhat was said.\n24000\n11\n")]
    [InlineData("anthropic", "Hello there. 15\n")]
    public async Task The_HTTP_stand_in_answers_the_vendors_SDK(string client, string expected)
    {
        await using var standIn = await HttpStandIn.StartAsync();

        Assert.Equal(expected, await RunAsync(client, standIn.Access(client).BaseUrl!));
    }

    private static async Task<string> RunAsync(string client, Uri address)
    {
        var result = await Tool.RunAsync(
            "node", ["tests/node/vendor-clients.js", client, address.ToString().TrimEnd('/'), LiveStandIn.Key], null);
        return result.Output + result.Errors;
    }
}
