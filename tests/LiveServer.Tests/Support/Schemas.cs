using Json.Schema;

namespace LiveServer.Tests.Support;

/// <summary>The published schemas. Each may be loaded only once in a process.</summary>
internal static class Schemas
{
    public static JsonSchema Envelope { get; } = JsonSchema.FromFile(Repository.PathOf("protocol/envelope.schema.json"));

    public static JsonSchema Agents { get; } = JsonSchema.FromFile(Repository.PathOf("protocol/agents.schema.json"));
}
