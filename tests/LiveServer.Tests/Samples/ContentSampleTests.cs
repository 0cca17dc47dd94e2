using LiveServer.Tests.Content;
using LiveServer.Tests.Providers.StandIns;

namespace LiveServer.Tests.Samples;

public sealed class ContentSampleTests : IAsyncLifetime
{
    private readonly Scratch _scratch = new();
    private HttpStandIn _gemini = null!;
    private Web _github = null!;

    private string Asked => string.Join('\n', _gemini.Requests.Select(request => request.ToJsonString()));

    public async ValueTask InitializeAsync() => (_gemini, _github) = (await HttpStandIn.StartAsync(), await GitHubStandIn.StartAsync());

    public async ValueTask DisposeAsync()
    {
        _scratch.Dispose();
        await _github.DisposeAsync();
        await _gemini.DisposeAsync();
    }

    [Fact]
    public async Task A_topic_becomes_a_post_with_a_header_image()
    {
        _gemini.Answer = ["# Kites", "\nThey fly."];

        var result = await RunAsync("blog-post", "flying kites");

        Assert.Equal((0, ""), (result.ExitCode, result.Errors));
        Assert.Equal("![](post.png)\n\n# Kites\nThey fly.", File.ReadAllText(_scratch.PathOf("post.md")));
        Assert.Equal(HttpStandIn.Picture, File.ReadAllBytes(_scratch.PathOf("post.png")));
        Assert.Matches("about: flying kites.*\n.*header image.*# Kites", Asked);
    }

    [Fact]
    public async Task A_repository_becomes_a_podcast_in_two_voices()
    {
        _gemini.Answer = ["Host: Hello.\n", "Guest: Hi."];

        var result = await RunAsync("podcast", "https://github.com/acme/kite");

        Assert.Equal((0, ""), (result.ExitCode, result.Errors));
        Assert.EndsWith("Host: Hello.\nGuest: Hi.", File.ReadAllText(_scratch.PathOf("podcast.md")));
        Assert.Equal(MediaRoutes.Speech, File.ReadAllBytes(_scratch.PathOf("podcast.wav"))[^MediaRoutes.Speech.Length..]);
        Assert.Equal(HttpStandIn.Picture, File.ReadAllBytes(_scratch.PathOf("podcast.png")));
        Assert.Contains("The text of README.md.", Asked);
        Assert.Matches("Kore.*Puck", Asked);
    }

    [Theory]
    [InlineData("podcast", "acme/gone", "Cannot read acme/gone: It was not found.")]
    [InlineData("blog-post", "kites", "No such model.")]
    public async Task A_failure_is_one_line_and_leaves_no_file(string sample, string subject, string expected)
    {
        _gemini.Failure = (400, "No such model.");

        var result = await RunAsync(sample, subject);

        Assert.Equal(1, result.ExitCode);
        Assert.Contains(expected, Assert.Single(result.Errors.Trim().Split('\n')));
        Assert.Empty(Directory.GetFiles(_scratch.Folder));
    }

    private Task<ToolResult> RunAsync(string sample, string subject) => Tool.RunAsync(
        SampleTests.Program,
        [sample, subject, _scratch.Folder],
        new Dictionary<string, string>
        {
            ["GEMINI_API_KEY"] = LiveStandIn.Key,
            ["GOOGLE_GEMINI_BASE_URL"] = $"{_gemini.Address}",
            ["GITHUB_API_URL"] = $"{_github.Address}",
            ["GITHUB_TOKEN"] = "",
        });
}
