using System.Text.Json;
using System.Text.Json.Nodes;

namespace LiveServer.Tests.Providers.StandIns;

/// <summary>What a stand-in refuses, as the real service would.</summary>
internal sealed class Refusal(string message, string code = "invalid_value") : Exception(message)
{
    public string Code => code;

    public static void Unless(bool holds, string message, string code = "invalid_value") =>
        _ = holds ? 0 : throw new Refusal(message, code);
}

/// <summary>The fields that a service knows, written as <c>a b{c d}</c>. A field with no braces may hold anything.</summary>
internal sealed class Fields
{
    private readonly Dictionary<string, Fields?> _known = [];

    public static Fields Parse(string text) => Parse(new Queue<string>(
        text.Replace("{", " { ", StringComparison.Ordinal).Replace("}", " } ", StringComparison.Ordinal)
            .Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)));

    /// <summary>Refuses an unknown field. Google also takes snake_case, which the result has as camelCase.</summary>
    public JsonNode? Check(JsonNode? node, bool eitherCase = false)
    {
        if (node is JsonArray list)
        {
            return new JsonArray([.. list.Select(item => Check(item, eitherCase))]);
        }

        return node is not JsonObject map ? node?.DeepClone() : new JsonObject(map.Select(field =>
        {
            var name = eitherCase
                ? JsonNamingPolicy.CamelCase.ConvertName(
                    string.Concat(field.Key.Split('_').Select(word => char.ToUpperInvariant(word[0]) + word[1..])))
                : field.Key;
            Refusal.Unless(
                _known.TryGetValue(name, out var inner), $"Unknown name \"{field.Key}\": cannot find field.", "unknown_parameter");
            return KeyValuePair.Create(name, inner is null ? field.Value?.DeepClone() : inner.Check(field.Value, eitherCase));
        }));
    }

    private static Fields Parse(Queue<string> tokens)
    {
        var fields = new Fields();
        while (tokens.TryDequeue(out var name) && name != "}")
        {
            fields._known[name] = tokens.TryPeek(out var next) && next == "{" && tokens.Dequeue() == "{" ? Parse(tokens) : null;
        }

        return fields;
    }
}
