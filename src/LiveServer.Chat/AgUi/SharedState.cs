using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace LiveServer.Chat.AgUi;

/// <summary>A remote agent's state, which its snapshots and JSON patches (RFC 6902) keep up to date, and each run sends back.</summary>
internal sealed class SharedState(Metadata first)
{
    private const int MaxCharacters = 4 * 1024 * 1024;
    private const int MaxOperations = 10_000;

    public JsonElement Value { get; private set; } = first.ToJson();

    /// <summary>Returns the new state, if it is an object. A patch that does not fit changes nothing, as in AG-UI's own client.</summary>
    public Metadata? Apply(Metadata sent)
    {
        try
        {
            // Under a root of our own, so that a patch of the whole is like any other.
            var root = new JsonObject { [""] = JsonNode.Parse((sent.TryGetValue("snapshot", out var whole) ? whole : Value).GetRawText()) };
            var steps = (sent.TryGetValue("delta", out var patch) ? JsonNode.Parse(patch.GetRawText())?.AsArray() : null) ?? [];
            var copied = 0;
            foreach (var step in steps.Count <= MaxOperations ? steps : throw new InvalidOperationException("The patch is too long."))
            {
                copied += Apply(root, step!);
                ArgumentOutOfRangeException.ThrowIfGreaterThan(copied, MaxCharacters);
            }

            var json = root[""]?.ToJsonString() ?? "null";
            Value = json.Length <= MaxCharacters ? JsonElement.Parse(json) : throw new InvalidOperationException("The state is too large.");
            return Value.ValueKind == JsonValueKind.Object ? Metadata.FromJson(Value) : null;
        }
        catch (Exception wrong) when (wrong is InvalidOperationException or ArgumentException or FormatException or JsonException)
        {
            return null;
        }
    }

    /// <summary>Returns how much it copied, which a short patch could otherwise double again and again.</summary>
    private static int Apply(JsonObject root, JsonNode? step)
    {
        var (operation, path) = ((string?)step?["op"], Split(step?["path"]));
        var value = operation is "copy" or "move" ? Find(root, Split(step!["from"]))?.DeepClone() : step!["value"]?.DeepClone();
        if (operation is "remove" or "replace" or "move")
        {
            var from = operation == "move" ? Split(step["from"]) : path;
            var owner = Find(root, from[..^1]);
            (owner as JsonArray)?.RemoveAt(IndexOf(from[^1]));
            (owner as JsonObject)?.Remove(from[^1]);
        }

        switch (operation, Find(root, path[..^1]))
        {
            case ("remove", _):
            case ("test", _) when JsonNode.DeepEquals(Find(root, path), value):
                break;
            case ("add" or "replace" or "copy" or "move", JsonArray items):
                items.Insert(path[^1] == "-" ? items.Count : IndexOf(path[^1]), value);
                break;
            case ("add" or "replace" or "copy" or "move", JsonObject fields):
                fields[path[^1]] = value;
                break;
            default:
                throw new InvalidOperationException("The step does not fit.");
        }

        return operation is "copy" or "move" ? value?.ToJsonString().Length ?? 0 : 0;
    }

    private static string[] Split(JsonNode? pointer) =>
        [.. ((string?)pointer ?? throw new FormatException()).Split('/').Select(key => key.Replace("~1", "/").Replace("~0", "~"))];

    private static JsonNode? Find(JsonNode? node, string[] path) =>
        path.Aggregate(node, (owner, key) => owner is JsonArray items ? items[IndexOf(key)] : owner?[key]);

    private static int IndexOf(string key) =>
        int.TryParse(key, NumberStyles.None, CultureInfo.InvariantCulture, out var index) ? index : -1;
}
