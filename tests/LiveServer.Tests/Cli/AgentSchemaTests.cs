using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using LiveServer.Cli;
using LiveServer.Cli.Catalog;
using LiveServer.Tests.Content;
using Microsoft.AspNetCore.Http;
using YamlDotNet.RepresentationModel;

namespace LiveServer.Tests.Cli;

/// <summary>Keeps the manual, the published schema and the reader of agent files in step.</summary>
public sealed partial class AgentSchemaTests : IDisposable
{
    private const string Chat = "model: { name: 'openai:m', api_key: k }, listen: none";
    private const string Stages = "namedStage/properties";

    private static readonly string[] ProviderKeys = ["GEMINI_API_KEY", "OPENAI_API_KEY", "ANTHROPIC_API_KEY"];

    private readonly Scratch _scratch = new();

    /// <summary>The samples, and each page's examples by their number.</summary>
    public static TheoryData<string, int> Examples { get; } =
    [
        .. Directory.GetFiles(Repository.PathOf("docs"), "*.md").Append(Repository.PathOf("README.md"))
            .Concat(Directory.GetFiles(Repository.PathOf("docs/samples"), "*.yaml"))
            .Select(path => Path.GetRelativePath(Repository.Root, path))
            .SelectMany(path => ExamplesIn(path).Select((_, index) => (path, index))),
    ];

    [Theory]
    [MemberData(nameof(Examples))]
    public async Task An_example_fits_the_schema_and_is_served(string path, int index)
    {
        var yaml = ExamplesIn(path)[index];
        Assert.True(Schemas.Agents.Accepts(yaml));
        await using var mcp = await Web.StartAsync();
        mcp.Routes["/"] = context => AnswerMcpAsync(context, McpTool().Matches(yaml).Select(name => name.Value).Distinct());
        var variables = Variable().Matches(yaml).Select(name => name.Value).Union(ProviderKeys).ToDictionary(name => name, _ => "unused");
        var file = path.EndsWith(".yaml", StringComparison.Ordinal) && !yaml.Contains("mcp", StringComparison.Ordinal)
            ? path
            : _scratch.Write("a.yaml", WithMcpAt(mcp.Address, yaml));

        using var server = Tool.Serve(["--agents", file], variables);

        await server.ListeningAsync();
        Assert.All(AgentsOf(Parse(yaml)).Children.Keys, name => Assert.Contains($"/agents/{name}", server.Banner));
    }

    [Theory]
    [InlineData("agent", "x: 1")]
    [InlineData("access", "model: { x: 1 }")]
    [InlineData("voice", Chat + ", voice: { x: 1 }")]
    [InlineData("agent/properties/limits", Chat + ", limits: { x: 1 }")]
    [InlineData("agent/properties/activity", "model: gemini-live, activity: { x: 1 }")]
    [InlineData("mcpServer", Chat + ", mcp: { m: { x: 1 } }")]
    [InlineData("webhook", Chat + ", webhooks: { w: { x: 1 } }")]
    [InlineData("fetchTool", Chat + ", tools: { fetch_urls: { x: 1 } }")]
    [InlineData("namedStage", "model: echo, after: x")]
    [InlineData("fetchStage", "model: echo, after: { fetch_urls: { x: 1 } }")]
    [InlineData("match", "model: echo, after: { match: { x: 1 } }")]
    [InlineData("template", "model: echo, after: { template: { x: 1 } }")]
    [InlineData("blockType", "model: echo, after: { extract_blocks: { types: { t: { x: 1 } } } }")]
    [InlineData(Stages + "/validate_json", "model: echo, after: { validate_json: { x: 1 } }")]
    [InlineData(Stages + "/extract_blocks", "model: echo, after: { extract_blocks: { x: 1 } }")]
    [InlineData(Stages + "/buffer_text", "model: echo, after: { buffer_text: { x: 1 } }")]
    [InlineData(Stages + "/window", "model: echo, after: { window: { x: 1 } }")]
    [InlineData(Stages + "/cache", "model: echo, after: { cache: { x: 1 } }")]
    [InlineData(Stages + "/files", "model: echo, after: { files: { x: 1 } }")]
    [InlineData(Stages + "/github_files", "model: echo, after: { github_files: { x: 1 } }")]
    public async Task The_schema_has_just_the_keys_that_the_reader_offers_for_a_wrong_one(string definition, string agent)
    {
        var file = _scratch.Write("a.yaml", $"agents: {{ a: {{ {agent} }} }}");
        var schema = JsonNode.Parse(File.ReadAllText(Repository.PathOf("protocol/agents.schema.json")));

        var error = await Assert.ThrowsAsync<UsageException>(
            () => AgentCatalog.LoadAsync(new(file, [], _scratch.Folder), default));

        var published = $"$defs/{definition}/properties".Split('/').Aggregate(schema, (node, step) => node![step])!.AsObject();
        Assert.Equal(Offer().Match(error.Message).Value.Split(", ").Order(), published.Select(key => key.Key).Order());
        Assert.False(Schemas.Agents.Accepts(File.ReadAllText(file)));
    }

    public void Dispose() => _scratch.Dispose();

    private static string[] ExamplesIn(string path) => File.ReadAllText(Repository.PathOf(path)) is var text && path is [.., 'm', 'd']
        ? [.. Fenced().Matches(text).Select(example => example.Value)]
        : [text];

    private static YamlStream Parse(string yaml)
    {
        var file = new YamlStream();
        file.Load(new StringReader(yaml));
        return file;
    }

    private static YamlMappingNode AgentsOf(YamlStream file) => (YamlMappingNode)file.Documents[0].RootNode["agents"];

    /// <summary>MCP servers are the only thing that an agent file reaches at start-up, and those in examples are made up.</summary>
    private static string WithMcpAt(Uri address, string yaml)
    {
        var (file, text) = (Parse(yaml), new StringWriter());
        var servers = AgentsOf(file).Children.Values.Cast<YamlMappingNode>()
            .SelectMany(agent => agent.Children.TryGetValue("mcp", out var map) ? ((YamlMappingNode)map).Children.Values : []);
        foreach (var server in servers.Cast<YamlMappingNode>())
        {
            var keys = server.Children;
            _ = (keys.Remove("command"), keys.Remove("args"), keys.Remove("env"));
            keys["url"] = $"{address}";
        }

        file.Save(text, assignAnchors: false);
        return text.ToString();
    }

    private static async Task AnswerMcpAsync(HttpContext context, IEnumerable<string> names)
    {
        var request = context.Request.Method == "POST" ? await JsonNode.ParseAsync(context.Request.Body) : null;
        object? result = (string?)request?["method"] switch
        {
            "initialize" => new
            {
                protocolVersion = "2025-06-18",
                capabilities = new { tools = new { } },
                serverInfo = new { name = "m", version = "1" },
            },
            "tools/list" => new { tools = names.Select(name => new { name, inputSchema = new { type = "object" } }) },
            _ => null,
        };
        await (request?["id"] is not { } id ? Web.Status(request is null ? 405 : 202)(context)
            : result is not null ? context.Response.WriteAsJsonAsync(new { jsonrpc = "2.0", id, result })
            : context.Response.WriteAsJsonAsync(new { jsonrpc = "2.0", id, error = new { code = -32601, message = "No such method." } }));
    }

    [GeneratedRegex(@"(?<=```yaml\r?\n)(#.*\n)*agents:(?s:.*?)(?=^```)", RegexOptions.Multiline)]
    private static partial Regex Fenced();

    [GeneratedRegex(@"(?<=\$\{)\w+")]
    private static partial Regex Variable();

    [GeneratedRegex(@"(?<=__)\w+")]
    private static partial Regex McpTool();

    [GeneratedRegex(@"(?<=(Use|one of) )[\w, ]+(?=\.$)")]
    private static partial Regex Offer();
}
