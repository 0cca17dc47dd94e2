using System.Text;
using LiveServer.Cli;
using LiveServer.Cli.Catalog;
using LiveServer.Client;
using LiveServer.Tests.Chat;
using LiveServer.Tests.Content;
using LiveServer.Tests.Providers.StandIns;
using Microsoft.Extensions.DependencyInjection;

namespace LiveServer.Tests.Cli;

/// <summary>An agent file cannot inject a connector, so the only address in these tests is that of their own server.</summary>
public sealed class StageFileTests : IAsyncLifetime
{
    private const string Counted = "{ type: object, required: [n], properties: { n: { type: integer } } }";

    private readonly Scratch _scratch = new();
    private HttpStandIn _model = null!;
    private Web _web = null!;

    private string Chat =>
        $"model: {{ name: 'openai:m', base_url: '{_model.Address}v1', api_key: {LiveStandIn.Key} }}\nlisten: none\nvoice: none";

    private string Asked => _model.Requests.Last().ToJsonString();

    public async ValueTask InitializeAsync() => (_model, _web) = (await HttpStandIn.StartAsync(), await Web.StartAsync());

    public async ValueTask DisposeAsync()
    {
        _scratch.Dispose();
        await _web.DisposeAsync();
        await _model.DisposeAsync();
    }

    [Theory]
    [InlineData("before: [fetch_url]", ":4: agents.a.before: 'fetch_url' is not one of validate_json, fetch_urls")]
    [InlineData("before:\n- fetch_urls:\n  timeout: 5", ":5: agents.a.before: Each item must be one name.")]
    [InlineData("before:\n- fetch_urls:\n    blockLocalhost: no", ":6: agents.a.before.fetch_urls.blockLocalhost: There is no such key.")]
    [InlineData("before: { fetch_urls: { timeout: soon } }", ":4: agents.a.before.fetch_urls.timeout: It must be a number")]
    [InlineData("before:\n- fetch_urls:\n    allowed_domains:\n    - a.test\n    - b.test/x", ":8: agents.a.before.fetch_urls.allowed")]
    [InlineData("after: [validate_json]", ":4: agents.a.after.validate_json: It needs either 'schema'")]
    [InlineData("after: { validate_json: { schema: { type: strng } } }", "validate_json.schema: This is not a valid JSON Schema")]
    [InlineData("after: { validate_json: { schema: gone.json } }", "validate_json.schema: It must be a JSON Schema, or its file.")]
    [InlineData("after: { extract_blocks: { syntaxes: [xml] } }", "syntaxes: 'xml' is not one of delimiter_preamble")]
    [InlineData("after: { match: '(?=a)' }", "after.match: It must be a regular expression")]
    [InlineData("after: { template: '{% if %}' }", "after.template: This is not a valid Liquid template")]
    [InlineData("after: &loop { cache: { around: *loop } }", "An agent may have up to 64 stages.")]
    [InlineData("before: { files: { folder: gone, patterns: '*' } }", "files.folder: There is no folder")]
    public async Task A_mistake_is_reported_with_its_place(string keys, string expected) =>
        Assert.Contains(expected, (await Assert.ThrowsAsync<UsageException>(() => AskAsync($"model: echo\n{keys}", "hi"))).Message);

    [Theory]
    [InlineData("before: [{ preamble: A }, { suffix: Z }, buffer_text]", "A\n\none [x]\n\nZ")]
    [InlineData("after: { template: { text: '{{ text | upcase }}{{ end }}', variables: { end: '!' } } }", "ONE [X]!")]
    [InlineData("after: { match: { pattern: ' \\[.]', remove: true } }", "one")]
    [InlineData("before: { window: { size: 2, around: { cache: { around: { template: '<{{ text }}>' } } } } }", "<one [x]>")]
    [InlineData("after: { template: { text: '{% if on %}on{% else %}off{% endif %}', variables: { on: False } } }", "off")]
    [InlineData("before: { files: { folder: ., patterns: '*.txt' } }", "Facts. one [x]")]
    public async Task The_helpers_work_by_name(string keys, string expected)
    {
        _scratch.Write("facts.txt", "Facts. ");

        Assert.Equal(expected, string.Concat((await AskAsync($"model: echo\n{keys}", "one [x]")).Texts()));
    }

    [Fact]
    public async Task On_a_thread_an_agents_files_are_told_once_and_do_not_stand_in_the_way_of_an_approval()
    {
        _scratch.Write("facts.txt", "Tea is hot.");
        _web.Routes["/order"] = Web.Bytes("ordered"u8.ToArray(), "text/plain; charset=utf8");
        var file = Write($$"""
            {{Chat}}
            before: { files: { folder: ., patterns: '*.txt' } }
            webhooks: { order: { url: '{{_web.Address}}order' } }
            require_approval: order
            """);
        using var server = Tool.Serve(["--agents", file, "--data", _scratch.PathOf("data")]);
        var api = new Api(await server.ListeningAsync());
        var thread = await api.NewThreadAsync();
        await api.ChunksAsync(ChatRequests.Say("hi", thread), "/agents/a/chat");
        _model.Call = ("order", new { drink = "tea" });

        var asked = await api.ChunksAsync(ChatRequests.Say("order", thread), "/agents/a/chat");
        await api.ChunksAsync(
            ChatRequests.Approve("order", asked.Values("tool-approval-request", "approvalId").Single(), thread), "/agents/a/chat");

        Assert.Contains("ordered", Asked);
        Assert.Equal(2, Asked.Split("Tea is hot.").Length);
    }

    [Fact]
    public async Task A_served_agent_fetches_extracts_and_validates_and_outlives_a_failure()
    {
        await File.WriteAllTextAsync(_scratch.PathOf("n.json"), """{"required": ["n"], /* A comment. */ }""", Encoding.Unicode);
        var file = Write("""
            model: echo
            before: [{ fetch_urls: { block_localhost: false } }]
            after: [extract_blocks, { validate_json: { schema: n.json, fail_on_error: true } }]
            """);
        using var server = Tool.Serve(["--agents", file]);
        await using var client = await LiveClient.ConnectAsync(new(await server.ListeningAsync(), "/agents/a"));

        await client.SendAsync("""{"m": 1}""");
        var failed = await client.UntilAsync(part => part.Error is not null);
        await client.SendAsync($"{_web.Address}page\n!!a:note\nhi\n!!end\n{{\"n\": 1}}");
        var output = await client.UntilAsync(part => part.Metadata.ContainsKey("validated_data"));

        Assert.Equal("validation_failed", failed.Errors().Single().Code);
        Assert.Equal("The page.", output.Single(part => part.Metadata.ContainsKey("fetch_status")).Text);
        Assert.Equal(["opened", "delta", "extracted"], output.Values("block_event"));
    }

    [Fact]
    public async Task A_chat_model_is_taught_the_registered_blocks()
    {
        _model.Answer = ["Sure.\n!!b1:co", "unt\n{\"n\": \"2\"}\n!!e", "nd"];
        var types = $"{{ count: {{ content: {Counted} }} }}";

        var output = await AskAsync($"{Chat}\ninstructions: Be brief.\nafter: {{ extract_blocks: {{ types: {types} }} }}", "hi");

        Assert.Equal(("Sure.\n", """{"n":2}"""), (output.Spoken(), output.Values("data").Single()));
        Assert.Matches("Be brief.*!!b1:count", Asked);
    }

    [Theory]
    [InlineData("{\"n\": 1}", "success")]
    [InlineData("{\"m\": 1}", "failure")]
    [InlineData("I would rather not.", "failure")]
    public async Task A_reply_is_held_against_the_response_schema(string answer, string status)
    {
        _model.Answer = [answer];

        Assert.Equal([status], (await AskAsync($"{Chat}\nresponse_schema: {Counted}", "hi")).Values("validation_status"));
        Assert.Contains("json_schema", Asked);
    }

    [Theory]
    [InlineData("fetch_urls", "loopback")]
    [InlineData("{ fetch_urls: { block_localhost: false } }", "The page.")]
    public async Task A_model_fetches_with_a_tool(string tool, string expected)
    {
        _model.Call = ("fetch_urls", new { urls = new[] { $"{_web.Address}page" } });

        await AskAsync($"{Chat}\ntools: [{tool}]", "read it");

        Assert.Contains(expected, Asked);
    }

    [Theory]
    [InlineData("", "could not be read. Security validation failed", 0)]
    [InlineData("before: { fetch_urls: { block_localhost: false } }", "data:image/png;base64,AQID", 1)]
    public async Task A_file_reference_goes_through_the_guard_and_not_to_the_models_server(string keys, string expected, int requests)
    {
        _web.Routes["/cat"] = Web.Bytes([1, 2, 3], "image/png");

        await AskAsync($"{Chat}\n{keys}", "what is it", ProcessorPart.FromFile(new($"{_web.Address}cat"), "image/png", Roles.User));

        Assert.Contains(expected, Asked);
        Assert.DoesNotContain("\"url\":\"http", Asked);
        Assert.Equal(requests, _web.Requests.Count);
    }

    [Theory]
    [InlineData("page", "The page.")]
    [InlineData("big", "The webhook sent more than 1048576 bytes.")]
    [InlineData("moved", "The webhook answered with HTTP 307.")]
    public async Task A_webhook_may_be_local_within_the_guards_limits(string path, string expected)
    {
        (_web.Routes["/big"], _web.Routes["/moved"]) = (Web.Bytes(new byte[1_100_000], "text/plain"), Web.Status(307, "/page"));
        _model.Call = ("order", new { drink = "tea" });

        await AskAsync($"{Chat}\nwebhooks: {{ order: {{ url: '{_web.Address}{path}' }} }}", "order");

        Assert.Contains(expected, Asked);
        Assert.Single(_web.Requests);
    }

    private string Write(string keys) => _scratch.Write("a.yaml", $"agents:\n  a:\n    {keys.ReplaceLineEndings("\n    ")}");

    private async Task<List<ProcessorPart>> AskAsync(string keys, string text, params ProcessorPart[] attachments)
    {
        await using var catalog = await AgentCatalog.LoadAsync(new(Write(keys), [], _scratch.Folder), default);
        await using var services = new ServiceCollection().BuildServiceProvider();
        return await catalog.Find("a").Factory(new() { Services = services }).OnAsync([.. attachments, Texts.Typed(text)]);
    }
}
