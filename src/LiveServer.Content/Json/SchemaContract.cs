using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Json.Schema;

namespace LiveServer.Content;

/// <summary>A JSON Schema. Values are converted where it reports a wrong type, so conversion follows all its keywords.</summary>
internal sealed partial class SchemaContract : JsonContract
{
    // A converted value can choose another branch of the schema, which has types of its own.
    private const int MaxConversionRounds = 3;

    private static readonly EvaluationOptions Evaluation =
        new() { OutputFormat = OutputFormat.Hierarchical, RequireFormatValidation = true };

    private readonly JsonSchema _schema;

    public SchemaContract(JsonElement schema)
    {
        Schema = schema;
        try
        {
            // A registry of its own, so that two schemas may have one id.
            _schema = JsonSchema.Build(schema, new() { Dialect = Dialect.Draft202012, SchemaRegistry = new() });
            RequireReferences(_schema.Root, []);
        }
        catch (Exception wrong) when (wrong is not OutOfMemoryException)
        {
            throw new ArgumentException($"This is not a valid JSON Schema: {wrong.Message}", wrong);
        }
    }

    public override JsonElement Schema { get; }

    public override JsonCheck Check(JsonElement data, bool strict = false)
    {
        try
        {
            var current = data;
            for (var round = 0; ; round++)
            {
                var result = _schema.Evaluate(current, Evaluation);
                if (result.IsValid)
                {
                    return new(current, []);
                }

                var root = JsonSerializer.SerializeToNode(current);
                var faults = Faults(result).ToList();
                if (strict || round == MaxConversionRounds || !Convert(ref root, faults))
                {
                    JsonProblem[] problems = [.. faults.Distinct().Take(MaxProblems)
                        .Select(fault => new JsonProblem(Follow(root, fault.Pointer).Path, fault.Keyword, fault.Message))];
                    return new(data, problems.Length > 0 ? problems : [new([], "schema", "The value does not fit the schema.")]);
                }

                current = JsonSerializer.SerializeToElement(root);
            }
        }
        catch (Exception failure) when (failure is FormatException or OverflowException)
        {
            return new(data, [new([], "number", "A number is too large to check.")]);
        }
    }

    // The library finds a broken reference only when some data reaches it.
    private static void RequireReferences(JsonSchemaNode node, HashSet<JsonSchemaNode> seen)
    {
        foreach (var keyword in seen.Add(node) ? node.Keywords : [])
        {
            if (keyword.Handler.Name == "$ref" && keyword.Subschemas.Length == 0)
            {
                throw new JsonException($"The reference {keyword.RawValue} leads to nothing in this schema.");
            }

            Array.ForEach(keyword.Subschemas, inner => RequireReferences(inner, seen));
        }
    }

    /// <summary>The innermost failures that count. A branch that failed does not, if its keyword was satisfied without it.</summary>
    private static IEnumerable<Fault> Faults(EvaluationResults result)
    {
        var depth = result.EvaluationPath.SegmentCount;
        var branches = (result.Details ?? [])
            .GroupBy(inner => inner.EvaluationPath.SegmentCount > depth ? inner.EvaluationPath[depth].ToString() : "")
            .Where(keyword => keyword.Key is not ("if" or "not" or "contains"))
            .Where(keyword => keyword.Key is not ("anyOf" or "oneOf") || !keyword.Any(inner => inner.IsValid))
            .SelectMany(keyword => keyword.Where(inner => !inner.IsValid).Select(inner => (keyword.Key, Result: inner)))
            .ToList();
        var explained = branches.Select(branch => branch.Key).ToHashSet();
        return (result.Errors ?? []).Where(error => !explained.Contains(error.Key))
            .Select(error => error.Key.Length > 0
                ? new Fault(result.InstanceLocation.ToString(), error.Key, error.Value)
                : new Fault(result.InstanceLocation.ToString(), "not_allowed", "No value is allowed here."))
            .Concat(branches.SelectMany(branch => Faults(branch.Result)));
    }

    private static bool Convert(ref JsonNode? root, List<Fault> faults)
    {
        HashSet<string> converted = [];
        foreach (var fault in faults.Where(fault => fault.Keyword == "type" && !converted.Contains(fault.Pointer)))
        {
            var (path, node) = Follow(root, fault.Pointer);
            if (node is not JsonValue value || Converted(value, fault.Message) is not { } replacement)
            {
                continue;
            }

            converted.Add(fault.Pointer);
            _ = path switch
            {
                [.., int index] => node.Parent![index] = replacement,
                [.., string name] => node.Parent![name] = replacement,
                _ => root = replacement,
            };
        }

        return converted.Count > 0;
    }

    // The library names the types that it wanted only in its message, which ends "but should be …".
    private static JsonValue? Converted(JsonValue value, string message)
    {
        var wanted = message[Math.Max(0, message.IndexOf("should be", StringComparison.Ordinal))..];
        var text = value.ToString().Trim().ToUpperInvariant();

        // The digits are copied, since any numeric type would round some of them.
        if (value.GetValueKind() == JsonValueKind.String && Number().Match(text) is { Success: true, Groups: var pieces })
        {
            var whole = $"{pieces["minus"]}{pieces["whole"]}";
            if (Wants("number") || (Wants("integer") && pieces["rest"].Value.Trim('.', '0').Length == 0))
            {
                return JsonValue.Create(JsonElement.Parse(Wants("number") ? whole + pieces["rest"].Value.ToLowerInvariant() : whole));
            }
        }

        return !Wants("boolean") ? null
            : text is "TRUE" or "YES" or "ON" or "1" ? JsonValue.Create(true)
            : text is "FALSE" or "NO" or "OFF" or "0" ? JsonValue.Create(false)
            : null;

        bool Wants(string type) => wanted.Contains(type, StringComparison.OrdinalIgnoreCase);
    }

    private static (List<object> Path, JsonNode? Node) Follow(JsonNode? node, string pointer)
    {
        List<object> path = [];
        foreach (var segment in pointer.Split('/').Skip(1))
        {
            var name = segment.Replace("~1", "/", StringComparison.Ordinal).Replace("~0", "~", StringComparison.Ordinal);
            path.Add(node is JsonArray ? int.Parse(name, CultureInfo.InvariantCulture) : name);
            node = path[^1] is int index ? node![index] : (node as JsonObject)?[name];
        }

        return (path, node);
    }

    [GeneratedRegex(@"\A(\+|(?<minus>-))?0*(?<whole>0|[1-9][0-9]*)(?<rest>(\.[0-9]+)?(E[-+]?[0-9]+)?)\z")]
    private static partial Regex Number();

    private sealed record Fault(string Pointer, string Keyword, string Message);
}
