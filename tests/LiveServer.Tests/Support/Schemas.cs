using System.Text.Json;
using Json.Schema;
using YamlDotNet.Serialization;

namespace LiveServer.Tests.Support;

/// <summary>The published schemas. Each may be loaded only once in a process.</summary>
internal static class Schemas
{
    public static JsonSchema Envelope { get; } = JsonSchema.FromFile(Repository.PathOf("protocol/envelope.schema.json"));

    public static JsonSchema Agents { get; } = JsonSchema.FromFile(Repository.PathOf("protocol/agents.schema.json"));

    public static JsonSchema Scenarios { get; } = JsonSchema.FromFile(Repository.PathOf("protocol/scenarios.schema.json"));

    public static bool Accepts(this JsonSchema schema, string yaml)
    {
        var document = new DeserializerBuilder().WithAttemptingUnquotedStringTypeDeserialization().Build().Deserialize(yaml);
        return schema.Evaluate(JsonElement.Parse(new SerializerBuilder().JsonCompatible().Build().Serialize(document))).IsValid;
    }
}
