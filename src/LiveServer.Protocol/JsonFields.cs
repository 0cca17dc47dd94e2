using System.Text;
using System.Text.Json;

namespace LiveServer.Protocol;

/// <summary>The name of a JSON field, as unescaped UTF-8.</summary>
internal readonly ref struct FieldName(ReadOnlySpan<byte> utf8)
{
    private readonly ReadOnlySpan<byte> _utf8 = utf8;

    public bool Is(ReadOnlySpan<byte> name) => _utf8.SequenceEqual(name);

    public bool Is(ReadOnlySpan<byte> snakeCase, ReadOnlySpan<byte> camelCase) => Is(snakeCase) || Is(camelCase);

    public override string ToString() => Encoding.UTF8.GetString(_utf8);
}

/// <summary>Reads the fields of an envelope, with errors that name the field.</summary>
internal static class JsonFields
{
    /// <summary>Each key costs far more memory than its few bytes on the wire.</summary>
    private const int MaxKeys = 10_000;

    /// <summary>Moves to the value of the object's next field. A null field counts as absent.</summary>
    public static bool NextField(this scoped ref Utf8JsonReader json, out FieldName name)
    {
        while (json.Read() && json.TokenType == JsonTokenType.PropertyName)
        {
            name = new(json.ValueIsEscaped ? Encoding.UTF8.GetBytes(json.GetString()!) : json.ValueSpan);
            json.Read();
            if (json.TokenType != JsonTokenType.Null)
            {
                return true;
            }
        }

        name = default;
        return false;
    }

    public static void ExpectObject(this ref Utf8JsonReader json, string subject)
    {
        if (json.TokenType != JsonTokenType.StartObject)
        {
            throw EnvelopeException.Invalid($"{subject} must be a JSON object.");
        }
    }

    public static string ReadString(this ref Utf8JsonReader json, string field) =>
        json.TokenType == JsonTokenType.String ? json.GetString()! : throw EnvelopeException.Invalid($"'{field}' must be a string.");

    public static Metadata ReadObject(this ref Utf8JsonReader json, string field)
    {
        if (json.TokenType != JsonTokenType.StartObject)
        {
            throw EnvelopeException.Invalid($"'{field}' must be a JSON object.");
        }

        // Counted first, since parsing takes several times the memory of the text.
        var ahead = json;
        var keys = 0;
        while (ahead.Read() && ahead.TokenType == JsonTokenType.PropertyName)
        {
            keys = keys < MaxKeys ? keys + 1 : throw TooManyKeys(field);
            ahead.Skip();
        }

        if (keys == 0)
        {
            json = ahead;
            return Metadata.Empty;
        }

        return Metadata.FromJson(JsonElement.ParseValue(ref json));
    }

    public static void KeepField(this ref Utf8JsonReader json, scoped FieldName name, ref List<KeyValuePair<string, JsonElement>>? fields)
    {
        fields ??= [];
        fields.Add(fields.Count < MaxKeys ? new(name.ToString(), JsonElement.ParseValue(ref json)) : throw TooManyKeys("part"));
    }

    private static EnvelopeException TooManyKeys(string field) => EnvelopeException.Invalid($"'{field}' must have at most {MaxKeys} keys.");
}
