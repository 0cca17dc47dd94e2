using System.IO.Enumeration;
using LiveServer.Agents.Tools;
using LiveServer.Cli.Catalog;
using LiveServer.Content;
using Microsoft.Extensions.AI;

namespace LiveServer.Cli.AgentFiles;

/// <summary>The keys of an agent that give it tools, and say how they run.</summary>
internal static class ToolSection
{
    // A server that npx must download first takes a while.
    private static readonly TimeSpan StartTimeout = TimeSpan.FromSeconds(90);

    public static IReadOnlyList<string> Keys { get; } = ["tools", "mcp", "webhooks", "require_approval", "background"];

    public static async Task<IReadOnlyList<AITool>> ReadAsync(YamlFields agent, AgentParts parts, CancellationToken cancellationToken)
    {
        OrderedDictionary<string, AIFunction> tools = [];
        foreach (var (name, value) in agent.MapAt("mcp"))
        {
            Add(await ListAsync(parts.Own(ReadServer(name, value)), value, cancellationToken), value);
        }

        foreach (var (name, value) in agent.MapAt("webhooks"))
        {
            Add([ReadWebhook(name, value)], value);
        }

        foreach (var item in agent.ListAt("tools"))
        {
            Add([parts.Own(FetchSection.ReadTool(item.AsNamed("fetch_urls").Options)).AsTool()], item);
        }

        // A pattern that matches nothing is refused, or a typing error would let a tool run unapproved.
        foreach (var pattern in agent.ListAt("require_approval"))
        {
            Mark(pattern.AsText(), pattern, Toolkit.RequireApproval);
        }

        foreach (var (pattern, value) in agent.MapAt("background"))
        {
            var delivery = value.AsOneOf("when_idle", "silent", "interrupt").Replace("_", "", StringComparison.Ordinal);
            Mark(pattern, value, tool => tool.InBackground(Enum.Parse<ToolDelivery>(delivery, ignoreCase: true)));
        }

        return [.. tools.Values];

        void Add(IEnumerable<AIFunction> more, YamlValue place)
        {
            if (more.FirstOrDefault(tool => !ClientSettings.ToolName().IsMatch(tool.Name) || !tools.TryAdd(tool.Name, tool)) is { } wrong)
            {
                throw place.Error($"The tool '{wrong.Name}' needs a name of its own, of 1 to 64 letters, digits, hyphens or underscores.");
            }
        }

        void Mark(string pattern, YamlValue place, Func<AIFunction, AIFunction> mark)
        {
            var names = tools.Keys.Where(name => FileSystemName.MatchesSimpleExpression(pattern, name, ignoreCase: false)).ToList();
            names.ForEach(name => tools[name] = mark(tools[name]));
            _ = names.Count > 0 ? names : throw place.Error(NoSuchTool(pattern, tools.Keys));
        }
    }

    public static string NoSuchTool(string name, IEnumerable<string> tools) =>
        $"No tool is named '{name}'. The tools are: {string.Join(", ", tools.DefaultIfEmpty("none"))}.";

    private static McpTools ReadServer(string name, YamlValue value)
    {
        if (value.AsFields("command", "args", "env", "url", "headers")["url"] is { } url)
        {
            return McpTools.OverHttp(name, url.AsHttpAddress(), Headers(value.AsFields("url", "headers")));
        }

        var fields = value.AsFields("command", "args", "env");
        return McpTools.OverStdio(
            name,
            fields.Required("command").AsExpandedText(),
            [.. fields.ListAt("args").Select(argument => argument.AsExpandedText())],
            fields.MapAt("env").ToDictionary(variable => variable.Key, variable => variable.Value.AsExpandedText()));
    }

    private static async Task<IReadOnlyList<AIFunction>> ListAsync(McpTools server, YamlValue place, CancellationToken cancellationToken)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        deadline.CancelAfter(StartTimeout);
        try
        {
            return await server.ListAsync(deadline.Token);
        }
        catch (Exception failure) when (!cancellationToken.IsCancellationRequested)
        {
            var cause = failure is ProcessorException
                ? $"{failure.Message} {failure.GetBaseException().Message}"
                : "The MCP server did not answer in time.";
            throw place.Error(cause[..Math.Min(cause.Length, 600)]);
        }
    }

    private static Webhook ReadWebhook(string name, YamlValue value)
    {
        var fields = value.AsFields("url", "headers", "description", "parameters");
        var parameters = fields["parameters"] is { } schema
            ? schema.Explain(() => JsonContract.FromSchema(schema.AsJsonObject().ToJson()))
            : JsonContract.FromSchema("""{"type":"object","properties":{}}""");
        return new(name, fields["description"]?.AsText() ?? "", parameters, fields.Required("url").AsHttpAddress(), Headers(fields));
    }

    private static Dictionary<string, string> Headers(YamlFields fields) => fields.MapAt("headers").ToDictionary(
        header => header.Key,
        header =>
            header.Value.AsExpandedText() is var text
                && !$"{header.Key}{text}".AsSpan().ContainsAnyExceptInRange(' ', '~')
                && !header.Key.Contains(' ')
            ? text
            : throw header.Value.Error("A header must be one line of ASCII, with no space in its name."));
}
