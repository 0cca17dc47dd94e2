using System.Collections;
using System.ComponentModel.DataAnnotations;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Schema;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace LiveServer.Content;

/// <summary>A C# type. Its schema is checked first, since the serialiser stops at the first mistake, and then its annotations.</summary>
internal sealed class TypeContract : JsonContract
{
    private readonly Type _type;
    private readonly JsonSerializerOptions _options;
    private readonly SchemaContract _shape;

    public TypeContract(Type type, JsonSerializerOptions? options)
    {
        _type = type;
        _options = new(options ?? DefaultOptions) { NumberHandling = JsonNumberHandling.Strict };
        _options.MakeReadOnly(populateMissingResolver: true);
        var exporting = new JsonSchemaExporterOptions
        {
            TreatNullObliviousAsNonNullable = true,
            // The serialiser reads dates more freely than the formats allow, and has the last word on them.
            TransformSchemaNode = (_, node) =>
            {
                (node as System.Text.Json.Nodes.JsonObject)?.Remove("format");
                return node;
            },
        };
        _shape = new(JsonSerializer.SerializeToElement(_options.GetJsonSchemaAsNode(type, exporting)));
    }

    public static JsonSerializerOptions DefaultOptions { get; } = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower) },
    };

    public override JsonElement Schema => _shape.Schema;

    public override JsonCheck Check(JsonElement data, bool strict = false)
    {
        var shape = _shape.Check(data, strict);
        if (!shape.IsValid)
        {
            return shape;
        }

        try
        {
            var value = shape.Data.Deserialize(_type, _options);
            JsonProblem[] problems = [.. ProblemsIn(value, [], new(ReferenceEqualityComparer.Instance)).Take(MaxProblems)];
            return new(problems.Length > 0 ? data : JsonSerializer.SerializeToElement(value, _type, _options), problems);
        }
        catch (JsonException wrong)
        {
            var path = (wrong.Path ?? "").Split(['$', '.', '[', ']', '\''], StringSplitOptions.RemoveEmptyEntries)
                .Select(step => int.TryParse(step, out var index) ? index : (object)step);
            return new(data, [new([.. path], "type", "The value is out of range, or not in the form that its type needs.")]);
        }
        catch (ArgumentException)
        {
            return new(data, [new([], "type", "The type refused a value.")]);
        }
    }

    private static IEnumerable<JsonProblem> Apply(
        object? value,
        ValidationContext context,
        object[] path,
        params ICustomAttributeProvider?[] on) =>
        on.SelectMany(member => member?.GetCustomAttributes(typeof(ValidationAttribute), inherit: true) ?? []).Cast<ValidationAttribute>()
            .Select(rule => rule.GetValidationResult(value, context) is { } result
                ? new JsonProblem(path, RuleName(rule), result.ErrorMessage ?? "The value is not valid.")
                : null)
            .OfType<JsonProblem>();

    private static string RuleName(ValidationAttribute rule) =>
        JsonNamingPolicy.SnakeCaseLower.ConvertName(rule.GetType().Name.Replace("Attribute", "", StringComparison.Ordinal));

    // The framework's validator neither looks inside properties nor sees an annotation on a record's parameter.
    private IEnumerable<JsonProblem> ProblemsIn(object? value, object[] path, HashSet<object> seen) =>
        value is null || !seen.Add(value) ? [] : (_options.GetTypeInfo(value.GetType()), value) switch
        {
            ({ Kind: JsonTypeInfoKind.Object } type, _) => ProblemsInObject(value, type, path, seen),
            (_, IDictionary map) => map.Keys.Cast<object>().SelectMany(key => ProblemsIn(map[key], [.. path, $"{key}"], seen)),
            ({ Kind: JsonTypeInfoKind.Enumerable }, IEnumerable items) =>
                items.Cast<object?>().SelectMany((item, index) => ProblemsIn(item, [.. path, index], seen)),
            _ => [],
        };

    private List<JsonProblem> ProblemsInObject(object owner, JsonTypeInfo type, object[] path, HashSet<object> seen)
    {
        List<JsonProblem> problems = [];
        foreach (var property in type.Properties.Where(property => property.Get is not null))
        {
            var value = property.Get!(owner);
            var context = new ValidationContext(owner) { DisplayName = property.Name };
            object[] place = [.. path, property.Name];
            problems.AddRange(Apply(value, context, place, property.AttributeProvider, property.AssociatedParameter?.AttributeProvider));
            problems.AddRange(property.Set is null && property.AssociatedParameter is null ? [] : ProblemsIn(value, place, seen));
        }

        // As in the framework, a rule for the whole object may count on its properties being valid.
        if (problems.Count == 0)
        {
            problems.AddRange(Apply(owner, new(owner), path, type.Type));
            problems.AddRange(((owner as IValidatableObject)?.Validate(new(owner)) ?? []).OfType<ValidationResult>()
                .Select(result => new JsonProblem(path, "validate", result.ErrorMessage ?? "The value is not valid.")));
        }

        return problems;
    }
}
