using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using LiveServer.Cli.Catalog;
using Microsoft.Extensions.AI;

namespace LiveServer.Cli.Playground;

/// <summary>The answer to <c>GET /agents</c>: what any client may know about the agents.</summary>
internal sealed record AgentList(string Default, IReadOnlyList<AgentList.Agent> Agents)
{
    /// <summary>Spells names as a session does when it binds a config.</summary>
    public static JsonSerializerOptions Json { get; } = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower) },
        TypeInfoResolver = new DefaultJsonTypeInfoResolver(),
    };

    public static AgentList Of(AgentCatalog catalog) => new(catalog.Default.Name, [.. catalog.Agents.Select(Describe)]);

    private static Agent Describe(AgentEntry agent) => new(
        agent.Name,
        agent.Description,
        agent.Model,
        agent.Speaks,
        agent.Suggestions,
        agent.Tools,
        agent.ConfigType is { } type ? SchemaOf(type, agent.ConfigKeys) : null);

    private static JsonObject SchemaOf(Type config, IReadOnlyList<string>? allowedKeys)
    {
        var schema = JsonObject.Create(AIJsonUtilities.CreateJsonSchema(config, serializerOptions: Json))!;
        if (allowedKeys is not null && schema["properties"] is JsonObject properties)
        {
            properties.Select(property => property.Key).Except(allowedKeys).ToList().ForEach(key => properties.Remove(key));
        }

        return schema;
    }

    public sealed record Agent(
        string Name,
        string Description,
        string Model,
        bool Speaks,
        IReadOnlyList<string> Suggestions,
        IReadOnlyList<AgentTool> Tools,
        JsonObject? ConfigSchema);
}
