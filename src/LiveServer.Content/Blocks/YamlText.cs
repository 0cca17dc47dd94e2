using System.Buffers;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace LiveServer.Content;

/// <summary>Reads a model's YAML as JSON. Tags make no objects and aliases are refused, so a small text stays small.</summary>
internal static partial class YamlText
{
    /// <returns>Why the text cannot be read, or null.</returns>
    public static string? TryRead(string text, out JsonElement value)
    {
        var json = new ArrayBufferWriter<byte>();
        value = default;
        try
        {
            using (var writer = new Utf8JsonWriter(json, new() { MaxDepth = JsonText.MaxDepth }))
            {
                var parser = new Parser(new StringReader(text));
                parser.Consume<StreamStart>();
                if (parser.TryConsume<DocumentStart>(out _))
                {
                    Copy(parser, writer);
                    parser.Consume<DocumentEnd>();
                }
                else
                {
                    writer.WriteNullValue();
                }

                parser.Consume<StreamEnd>();
            }

            var problem = JsonText.TryRead(Encoding.UTF8.GetString(json.WrittenSpan), out var values);
            value = values.FirstOrDefault();
            return problem;
        }
        catch (Exception wrong) when (wrong is YamlException or InvalidOperationException or ArgumentException)
        {
            return $"This is not valid YAML: {wrong.Message}";
        }
    }

    private static void Copy(Parser parser, Utf8JsonWriter writer)
    {
        if (parser.TryConsume<MappingStart>(out _))
        {
            writer.WriteStartObject();
            while (!parser.TryConsume<MappingEnd>(out _))
            {
                writer.WritePropertyName(parser.Consume<Scalar>().Value);
                Copy(parser, writer);
            }

            writer.WriteEndObject();
        }
        else if (parser.TryConsume<SequenceStart>(out _))
        {
            writer.WriteStartArray();
            while (!parser.TryConsume<SequenceEnd>(out _))
            {
                Copy(parser, writer);
            }

            writer.WriteEndArray();
        }
        else
        {
            var scalar = parser.Accept<AnchorAlias>(out _) ? throw new YamlException("Aliases are not allowed.") : parser.Consume<Scalar>();
            writer.WriteRawValue(scalar switch
            {
                { Style: ScalarStyle.Plain, Value: "" or "~" } => "null",
                { Style: ScalarStyle.Plain } when Literal().IsMatch(scalar.Value) => scalar.Value.ToLowerInvariant(),
                _ => JsonSerializer.Serialize(scalar.Value),
            });
        }
    }

    [GeneratedRegex(@"\A(true|false|null|-?(0|[1-9][0-9]*)(\.[0-9]+)?(e[-+]?[0-9]+)?)\z", RegexOptions.IgnoreCase)]
    private static partial Regex Literal();
}
