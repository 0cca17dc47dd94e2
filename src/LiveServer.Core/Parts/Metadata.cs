using System.Buffers;
using System.Collections;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace LiveServer;

/// <summary>An immutable JSON object that keeps its keys in order. It compares by value.</summary>
public sealed class Metadata : IReadOnlyDictionary<string, JsonElement>, IEquatable<Metadata>
{
    private readonly OrderedDictionary<string, JsonElement> _entries;

    private Metadata(OrderedDictionary<string, JsonElement> entries)
    {
        _entries = entries;
        foreach (var (key, value) in entries)
        {
            Size += (key.Length * sizeof(char)) + JsonMarshal.GetRawUtf8Value(value).Length;
        }
    }

    /// <summary>The object with no entries.</summary>
    public static Metadata Empty { get; } = new([]);

    /// <inheritdoc/>
    public int Count => _entries.Count;

    /// <inheritdoc/>
    public IEnumerable<string> Keys => _entries.Keys;

    /// <inheritdoc/>
    public IEnumerable<JsonElement> Values => _entries.Values;

    internal long Size { get; }

    /// <inheritdoc/>
    public JsonElement this[string key] => _entries[key];

    /// <summary>Makes an object with one entry.</summary>
    public static Metadata Of(string key, MetadataValue value) => Empty.With(key, value);

    /// <summary>Copies entries. Of two with one key, the later wins.</summary>
    public static Metadata From(IEnumerable<KeyValuePair<string, JsonElement>> entries)
    {
        ArgumentNullException.ThrowIfNull(entries);
        OrderedDictionary<string, JsonElement> copy = [];
        foreach (var (key, value) in entries)
        {
            copy[key] = value.Clone();
        }

        return copy.Count == 0 ? Empty : new(copy);
    }

    /// <summary>Copies a JSON object.</summary>
    /// <exception cref="InvalidOperationException"><paramref name="json"/> is not an object.</exception>
    public static Metadata FromJson(JsonElement json) =>
        From(json.Clone().EnumerateObject().Select(property => KeyValuePair.Create(property.Name, property.Value)));

    /// <summary>Returns a copy with one entry added or replaced.</summary>
    public Metadata With(string key, MetadataValue value) => new(new(_entries) { [key] = value.Json });

    /// <summary>Returns a copy without <paramref name="key"/>.</summary>
    public Metadata Without(string key) => ContainsKey(key) ? From(_entries.Where(entry => entry.Key != key)) : this;

    /// <summary>Whether <paramref name="key"/> holds JSON <c>true</c>.</summary>
    public bool IsTrue(string key) => Count > 0 && TryGetValue(key, out var value) && value.ValueKind == JsonValueKind.True;

    /// <summary>The string at <paramref name="key"/>, or null when there is none.</summary>
    public string? GetString(string key) =>
        TryGetValue(key, out var value) && value.ValueKind == JsonValueKind.String ? value.GetString() : null;

    /// <summary>The number at <paramref name="key"/>, or null when there is none.</summary>
    public double? GetNumber(string key) =>
        TryGetValue(key, out var value) && value.ValueKind == JsonValueKind.Number && value.TryGetDouble(out var number) ? number : null;

    /// <summary>The object at <paramref name="key"/>, or null when there is none.</summary>
    public Metadata? GetObject(string key) =>
        TryGetValue(key, out var value) && value.ValueKind == JsonValueKind.Object ? FromJson(value) : null;

    /// <inheritdoc/>
    public bool ContainsKey(string key) => _entries.ContainsKey(key);

    /// <inheritdoc/>
    public bool TryGetValue(string key, out JsonElement value) => _entries.TryGetValue(key, out value);

    /// <summary>Writes the entries into the object that <paramref name="writer"/> has open.</summary>
    public void WriteEntries(Utf8JsonWriter writer)
    {
        ArgumentNullException.ThrowIfNull(writer);
        foreach (var (key, value) in _entries)
        {
            writer.WritePropertyName(key);
            value.WriteTo(writer);
        }
    }

    /// <summary>The object as one JSON value.</summary>
    public JsonElement ToJson() => JsonElement.Parse(ToUtf8(), new JsonDocumentOptions { MaxDepth = int.MaxValue });

    /// <summary>The object as JSON text.</summary>
    public override string ToString() => Encoding.UTF8.GetString(ToUtf8());

    /// <inheritdoc/>
    public bool Equals(Metadata? other) =>
        other is not null
        && Count == other.Count
        && _entries.All(entry => other.TryGetValue(entry.Key, out var value) && JsonElement.DeepEquals(entry.Value, value));

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as Metadata);

    /// <inheritdoc/>
    public override int GetHashCode() => Count;

    /// <inheritdoc/>
    public IEnumerator<KeyValuePair<string, JsonElement>> GetEnumerator() => _entries.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private ReadOnlySpan<byte> ToUtf8()
    {
        var buffer = new ArrayBufferWriter<byte>();
        using var writer = new Utf8JsonWriter(buffer, new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping });
        writer.WriteStartObject();
        WriteEntries(writer);
        writer.WriteEndObject();
        writer.Flush();
        return buffer.WrittenSpan;
    }
}
