using System.Text.Json;

namespace LiveServer.Cli.Conformance;

/// <summary>Compares what a server sent with what a case expects.</summary>
internal static class MessagePattern
{
    private static readonly JsonElement EveryEnvelope = JsonElement.Parse("""
        {"part": {}, "role": "$string", "substream_name": "$string", "mimetype": "$string", "metadata": {}}
        """);

    /// <summary>What is wrong with a message whatever the case, or null.</summary>
    public static string? CheckEnvelope(JsonElement message) => Difference(EveryEnvelope, message);

    /// <summary>The first difference, or null. An object may have more keys than the pattern names.</summary>
    public static string? Difference(JsonElement pattern, JsonElement? actual, string path = "message")
    {
        if (pattern.ValueKind == JsonValueKind.Object && actual is { ValueKind: JsonValueKind.Object } message)
        {
            return pattern.EnumerateObject()
                .Select(field =>
                    Difference(field.Value, message.TryGetProperty(field.Name, out var value) ? value : null, $"{path}.{field.Name}"))
                .FirstOrDefault(difference => difference is not null);
        }

        var matches = (pattern.ValueKind == JsonValueKind.String ? pattern.GetString() : null) switch
        {
            "$absent" => actual is null,
            "$string" => actual?.ValueKind == JsonValueKind.String,
            "$number" => actual?.ValueKind == JsonValueKind.Number,
            _ => actual is { } value && JsonElement.DeepEquals(pattern, value),
        };
        return matches ? null : $"{path} is {(actual is { } found ? Shorten(found) : "missing")}, expected {Shorten(pattern)}";
    }

    public static string Shorten(JsonElement json)
    {
        const int MaxLength = 120;
        var text = JsonSerializer.Serialize(json);
        return text.Length <= MaxLength ? text : text[..MaxLength] + "…";
    }
}
