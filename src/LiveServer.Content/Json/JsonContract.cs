using System.Text.Json;

namespace LiveServer.Content;

/// <summary>What JSON must look like: a JSON Schema, a C# type, or one of several. It is safe to share between threads.</summary>
public abstract class JsonContract
{
    /// <summary>The most problems that one check reports.</summary>
    internal const int MaxProblems = 100;

    private protected JsonContract()
    {
    }

    /// <summary>The contract as a JSON Schema, such as for a prompt. Data annotations are not in it.</summary>
    public abstract JsonElement Schema { get; }

    /// <summary>Uses a JSON Schema, of draft 2020-12 unless it names another. Formats are checked, and no reference is fetched.</summary>
    /// <exception cref="ArgumentException">It is not a valid schema.</exception>
    public static JsonContract FromSchema(JsonElement schema) => new SchemaContract(schema.Clone());

    /// <inheritdoc cref="FromSchema(JsonElement)"/>
    /// <exception cref="JsonException">The text is not JSON.</exception>
    public static JsonContract FromSchema(string schema) => new SchemaContract(JsonElement.Parse(schema));

    /// <summary>Uses a type and its data annotations, at every depth. Valid data gains the type's defaults.</summary>
    /// <param name="options">By default names are snake_case, enums are names, and nullability and required parameters count.</param>
    public static JsonContract FromType<T>(JsonSerializerOptions? options = null) => new TypeContract(typeof(T), options);

    /// <summary>Lets the value of one property choose the contract.</summary>
    /// <param name="discriminator">The property's name.</param>
    /// <param name="contracts">The contract for each of its values.</param>
    public static JsonContract OneOf(string discriminator, IReadOnlyDictionary<string, JsonContract> contracts)
    {
        ArgumentException.ThrowIfNullOrEmpty(discriminator);
        ArgumentNullException.ThrowIfNull(contracts);
        return new ChoiceContract(discriminator, contracts.ToDictionary());
    }

    /// <summary>Checks a value.</summary>
    /// <param name="data">The value.</param>
    /// <param name="strict">Whether to refuse, instead of converting, a number or a flag that is written as something else.</param>
    public abstract JsonCheck Check(JsonElement data, bool strict = false);

    private sealed class ChoiceContract(string discriminator, Dictionary<string, JsonContract> contracts) : JsonContract
    {
        public override JsonElement Schema => JsonSerializer.SerializeToElement(new
        {
            oneOf = contracts.Select(choice => new
            {
                required = new[] { discriminator },
                properties = new Dictionary<string, object> { [discriminator] = new { @const = choice.Key } },
                allOf = new[] { choice.Value.Schema },
            }),
        });

        public override JsonCheck Check(JsonElement data, bool strict = false) =>
            data.ValueKind == JsonValueKind.Object
            && data.TryGetProperty(discriminator, out var tag)
            && contracts.TryGetValue(tag.ValueKind == JsonValueKind.String ? tag.GetString()! : tag.GetRawText(), out var contract)
                ? contract.Check(data, strict)
                : new(data, [new([discriminator], "discriminator", $"It must be one of {string.Join(", ", contracts.Keys)}.")]);
    }
}

/// <summary>The result of a check.</summary>
/// <param name="Data">The value after any conversion if it is valid, and as it was given if not.</param>
/// <param name="Problems">What is wrong with it, up to 100 things.</param>
public sealed record JsonCheck(JsonElement Data, IReadOnlyList<JsonProblem> Problems)
{
    /// <summary>Whether nothing is wrong.</summary>
    public bool IsValid => Problems.Count == 0;

    internal string Summary => string.Join(' ', Problems.Take(3)) + (Problems.Count > 3 ? $" And {Problems.Count - 3} more." : "");

    internal JsonElement ProblemsAsJson() => JsonSerializer.SerializeToElement(
        Problems.Select(problem => new { loc = problem.Location, type = problem.Rule, msg = problem.Message }));
}

/// <summary>One thing that is wrong with a value.</summary>
/// <param name="Location">The property names (strings) and array indexes (integers) that lead to it.</param>
/// <param name="Rule">The schema keyword or the annotation that it breaks.</param>
/// <param name="Message">The problem in words.</param>
public sealed record JsonProblem(IReadOnlyList<object> Location, string Rule, string Message)
{
    /// <summary>The place and the message.</summary>
    public override string ToString() => $"{(Location.Count > 0 ? $"{string.Join('.', Location)}: " : "")}{Message.TrimEnd('.')}.";
}
