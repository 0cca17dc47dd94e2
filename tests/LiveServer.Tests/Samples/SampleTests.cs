using System.Text.RegularExpressions;
using LiveServer.Client;

namespace LiveServer.Tests.Samples;

public partial class SampleTests
{
    public static string Program { get; } = Path.Join(AppContext.BaseDirectory, "LiveServer.Samples");

    [Fact]
    public async Task The_pipeline_prints_its_parts() =>
        Assert.Equal("1. HELLO\n2. WORLD\n", (await Tool.RunAsync(Program, ["pipeline"], null)).Output);

    [Theory]
    [InlineData("shouting-server 0", "hi", "^HI$")]
    [InlineData("voice-server --urls http://127.0.0.1:0", "roll a die with four sides", @"^It is [1-4]\.$")]
    public async Task A_server_answers(string arguments, string question, string answer)
    {
        using var server = new Tool(Program, arguments.Split(' '));
        await using var client = await LiveClient.ConnectAsync(await server.ListeningAsync());

        await client.SendAsync(question);

        Assert.Matches(answer, (await client.UntilAsync(part => part.Text.Length > 0))[^1].Text);
    }

    [Fact]
    public void Every_relative_link_in_the_manual_leads_to_a_file()
    {
        string[] folders = ["docs", "protocol"];
        var pages = folders.SelectMany(folder => Directory.GetFiles(Repository.PathOf(folder), "*.md", SearchOption.AllDirectories));

        var broken = pages.Append(Repository.PathOf("README.md"))
            .SelectMany(page =>
                Link().Matches(File.ReadAllText(page)).Select(link => Path.Join(Path.GetDirectoryName(page), link.Groups[1].Value)))
            .Where(target => !Path.Exists(target));

        Assert.Empty(broken);
    }

    [GeneratedRegex(@"\]\((?!https?:)([\w./-]+)(#[\w-]+)?\)")]
    private static partial Regex Link();
}
