using System.Text.Json;
using System.Text.Json.Nodes;

namespace LiveServer;

/// <summary>A JSON value on its way into <see cref="Metadata"/>. It exists for its conversions; the default is null.</summary>
public readonly struct MetadataValue
{
    private static readonly JsonElement True = JsonElement.Parse("true");
    private static readonly JsonElement False = JsonElement.Parse("false");
    private static readonly JsonElement Null = JsonElement.Parse("null");

    private readonly JsonElement _json;

    private MetadataValue(JsonElement json) => _json = json;

    internal JsonElement Json => _json.ValueKind == JsonValueKind.Undefined ? Null : _json;

    /// <summary>A flag.</summary>
    public static implicit operator MetadataValue(bool value) => new(value ? True : False);

    /// <summary>A whole number.</summary>
    public static implicit operator MetadataValue(long value) => new(JsonSerializer.SerializeToElement(value));

    /// <summary>A finite number.</summary>
    public static implicit operator MetadataValue(double value) => new(JsonSerializer.SerializeToElement(value));

    /// <summary>A string.</summary>
    public static implicit operator MetadataValue(string? value) => new(JsonSerializer.SerializeToElement(value));

    /// <summary>A nested object.</summary>
    public static implicit operator MetadataValue(Metadata? value) => new(value?.ToJson() ?? Null);

    /// <summary>A copy of any JSON value.</summary>
    public static implicit operator MetadataValue(JsonElement value) =>
        new(value.ValueKind == JsonValueKind.Undefined ? Null : value.Clone());

    /// <summary>A copy of any JSON node.</summary>
    public static implicit operator MetadataValue(JsonNode? value) => new(JsonSerializer.SerializeToElement(value));
}
