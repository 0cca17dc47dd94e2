using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace LiveServer.Content;

/// <summary>Reads JSON that a model or a client wrote, and writes it for people.</summary>
internal static class JsonText
{
    /// <summary>Leaves room for the envelope around a value in metadata, which clients read up to 64 deep.</summary>
    public const int MaxDepth = 48;

    private static readonly JsonSerializerOptions Readable =
        new() { WriteIndented = true, NewLine = "\n", Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static string Format(JsonElement value) => JsonSerializer.Serialize(value, Readable);

    /// <summary>Reads one value or several in a row.</summary>
    /// <returns>Why the text is not JSON, or null.</returns>
    public static string? TryRead(string text, out List<JsonElement> values)
    {
        values = [];
        var bytes = Encoding.UTF8.GetBytes(text);
        var reader = new Utf8JsonReader(bytes, new() { AllowMultipleValues = true, MaxDepth = MaxDepth });
        try
        {
            while (reader.Read())
            {
                var start = (int)reader.TokenStartIndex;
                reader.Skip();
                values.Add(JsonElement.Parse(bytes.AsSpan(start..(int)reader.BytesConsumed), new() { AllowDuplicateProperties = false }));

                // Half a surrogate pair can be parsed, and would fail only on its way to the client.
                _ = JsonSerializer.SerializeToUtf8Bytes(values[^1]);
            }

            return values.Count > 0 ? null : "There is no value.";
        }
        catch (Exception wrong) when (wrong is JsonException or InvalidOperationException)
        {
            return wrong.GetBaseException().Message.Replace(" Change the reader options.", "", StringComparison.Ordinal);
        }
    }
}
