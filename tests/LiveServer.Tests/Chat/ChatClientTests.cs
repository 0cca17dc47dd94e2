namespace LiveServer.Tests.Chat;

/// <summary>Runs the tests in tests/node/chat, which use each protocol's own npm client, against an ordinary application.</summary>
public class ChatClientTests
{
    [Theory]
    [InlineData("ai-sdk")]
    [InlineData("data-stream")]
    [InlineData("ag-ui")]
    [InlineData("a2a")]
    public async Task The_protocols_own_client_passes_its_tests(string protocol)
    {
        await using var shop = await Shop.StartAsync();

        var result = await Tool.RunAsync(
            "node",
            ["--test-reporter=spec", $"tests/node/chat/{protocol}.js"],
            new Dictionary<string, string> { ["SHOP_URL"] = shop.Server.Http.GetLeftPart(UriPartial.Authority) });

        Assert.True(result.ExitCode == 0 && result.Output.Contains('✔'), result.Output + result.Errors);
    }
}
