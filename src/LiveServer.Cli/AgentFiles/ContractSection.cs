using System.Text.Json;
using LiveServer.Content;

namespace LiveServer.Cli.AgentFiles;

/// <summary>The options of the stages that hold text against JSON Schemas: <c>validate_json</c> and <c>extract_blocks</c>.</summary>
internal static class ContractSection
{
    private const int MaxLength = 16 * 1024 * 1024;

    /// <summary>Reads a JSON Schema, written in place or as the path of a JSON file.</summary>
    public static JsonContract ReadSchema(YamlValue value)
    {
        if (value.IsMap)
        {
            return value.Explain(() => JsonContract.FromSchema(value.AsJsonObject().ToJson()));
        }

        var path = value.AsPath();
        var text = File.Exists(path)
            ? TextFile.Read(path)
            : throw value.Error($"It must be a JSON Schema, or its file. There is no {path}.");
        try
        {
            var lenient = new JsonDocumentOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };
            return value.Explain(() => JsonContract.FromSchema(JsonSerializer.SerializeToElement(JsonElement.Parse(text, lenient))));
        }
        catch (JsonException wrong)
        {
            throw value.Error($"{path}:{wrong.LineNumber + 1}: This is not valid JSON: {wrong.Message.Split(" LineNumber:")[0]}");
        }
    }

    /// <param name="value">The options.</param>
    /// <param name="response">The agent's response schema, which serves when they name none.</param>
    public static JsonValidator ReadValidator(YamlValue value, JsonContract? response)
    {
        var fields = value.AsFields("schema", "schemas", "discriminator", "fail_on_error", "strict_mode", "functions", "max_length");
        var (usual, choices) = (new JsonValidatorOptions(), fields.MapAt("schemas"));
        var contract = (fields["schema"], fields["discriminator"], choices.Count) switch
        {
            ({ } schema, null, 0) => ReadSchema(schema),
            (null, { } key, > 0) => JsonContract.OneOf(key.AsText(), choices.ToDictionary(one => one.Key, one => ReadSchema(one.Value))),
            (null, null, 0) when response is not null => response,
            _ => throw value.Error("It needs either 'schema', or both 'discriminator' and 'schemas'."),
        };
        return new(contract, new()
        {
            FailOnError = fields["fail_on_error"]?.AsFlag() ?? usual.FailOnError,
            StrictMode = fields["strict_mode"]?.AsFlag() ?? usual.StrictMode,
            Functions = fields["functions"]?.AsListOrNone().Select(name => name.AsText()).ToList() ?? (contract == response ? [] : null),
            MaxLength = fields["max_length"]?.AsNumber(1, MaxLength) ?? usual.MaxLength,
        });
    }

    /// <returns>The extractor, and whether a model should be taught its blocks.</returns>
    public static (BlockExtractor Extractor, bool Teaches) ReadBlocks(YamlValue value)
    {
        var fields = value.AsFields("types", "syntaxes", "max_block_size", "prompt");
        var usual = new BlockExtractorOptions();
        var syntaxes = usual.Syntaxes.ToDictionary(syntax => syntax.Name);
        var options = new BlockExtractorOptions
        {
            Types = [.. fields.MapAt("types").Select(type => ReadType(type.Key, type.Value))],
            Syntaxes = fields["syntaxes"]?.AsList().Select(name => syntaxes[name.AsOneOf([.. syntaxes.Keys])]).ToList() ?? usual.Syntaxes,
            MaxBlockSize = fields["max_block_size"]?.AsNumber(1, MaxLength) ?? usual.MaxBlockSize,
        };
        return (new(options), fields["prompt"]?.AsFlag() ?? options.Types.Count > 0);
    }

    private static BlockType ReadType(string name, YamlValue value)
    {
        var fields = name.All(letter => char.IsLetterOrDigit(letter) || letter is '_' or '-' or '.')
            ? value.AsFields("description", "example", "format", "metadata", "content")
            : throw value.Error("A type's name may hold only letters, digits, dots, hyphens and underscores.");
        return new(name)
        {
            Description = fields["description"]?.AsText() ?? "",
            Example = fields["example"]?.AsText(),
            Format = fields["format"]?.AsOneOf("text", "json", "yaml") is { } format ? Enum.Parse<BlockFormat>(format, true) : null,
            Metadata = fields["metadata"] is { } metadata ? ReadSchema(metadata) : null,
            Content = fields["content"] is { } content ? ReadSchema(content) : null,
        };
    }
}
