using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using YamlDotNet.RepresentationModel;

namespace LiveServer.Cli.AgentFiles;

/// <summary>A place in a YAML file. Reading it as the wrong shape gives an error with the file, the line and the key.</summary>
internal sealed record YamlValue(string File, long Line, string Key, YamlNode Node)
{
    private const int MaxDepth = 32;
    private const string QuoteHint = "Put quotes around text that starts with { or [, or holds a colon and a space.";

    public bool IsMap => Node is YamlMappingNode;

    private bool IsBlank => Node is YamlScalarNode { Style: ScalarStyle.Plain or ScalarStyle.Any, Value: null or "" or "~" or "null" };

    public static YamlValue Load(string file)
    {
        var text = TextFile.Read(file);
        var line = 1L;
        try
        {
            // The loader recurses, so the depth is checked first by the parser, which does not.
            var (parser, depth) = (new Parser(new StringReader(text)), 0);
            while (parser.MoveNext() && parser.Current is { } step)
            {
                line = step.End.Line;
                if ((depth += step is DocumentStart or DocumentEnd ? 0 : step.NestingIncrease) > MaxDepth)
                {
                    throw new UsageException($"{file}:{line}: The file nests more than {MaxDepth} deep.");
                }
            }

            var stream = new YamlStream();
            stream.Load(new StringReader(text));
            var roots = stream.Documents.Select(document => new YamlValue(file, document.RootNode.Start.Line, "", document.RootNode))
                .Where(root => !root.IsBlank).ToList();
            return roots.Count > 1
                ? throw roots[1].Error("The file must hold one document. Remove the '---' above this line.")
                : roots.FirstOrDefault() ?? new(file, 1, "", new YamlScalarNode());
        }
        catch (Exception exception) when (exception is YamlException or InvalidOperationException)
        {
            // The parser blames a tab on a line before it.
            var lines = text.Split('\n');
            var tabbed = exception.Message.Contains("tab", StringComparison.Ordinal)
                ? Array.FindIndex(lines, source => source.TrimStart(' ').StartsWith('\t')) + 1
                : 0;
            line = tabbed > 0 ? tabbed : exception is YamlException { End.Line: var end } ? end : line;
            var source = lines.ElementAtOrDefault((int)line - 1) ?? "";
            var hint = source.TrimStart(' ').StartsWith('\t') ? "Indent with spaces, not tabs."
                : source.ContainsAny('{', '[') || source.Split(": ").Length > 2 ? QuoteHint
                : "";
            var key = source.Contains(':', StringComparison.Ordinal) ? $" {source.Split(':')[0].Trim()}:" : "";
            throw new UsageException($"{file}:{line}:{key} This is not valid YAML: {exception.Message.TrimEnd('.')}. {hint}");
        }
    }

    public UsageException Error(string problem) => new($"{File}:{Line}: {(Key.Length > 0 ? $"{Key}: " : "")}{problem}");

    public string AsText() => Node is YamlScalarNode { Value: { } text } && !IsBlank
        ? text.Trim()
        : throw Error(IsBlank ? "It needs a value." : $"It must be text. {QuoteHint}");

    /// <summary>Text that keeps the spaces at its ends if it is quoted, for places where they count.</summary>
    public string AsExactText() =>
        Node is YamlScalarNode { Style: ScalarStyle.SingleQuoted or ScalarStyle.DoubleQuoted, Value: { } text } ? text : AsText();

    public string AsOneOf(params IReadOnlyList<string> choices) =>
        choices.FirstOrDefault(choice => choice.Equals(AsText(), StringComparison.OrdinalIgnoreCase))
        ?? throw Error($"'{AsText()}' is not one of {string.Join(", ", choices)}.");

    /// <summary>The items of a list. A lone value counts as a list of one.</summary>
    public IReadOnlyList<YamlValue> AsList() => Node is not YamlSequenceNode list ? [this]
        : list.Children.Count > 0 ? [.. list.Children.Select(item => this with { Line = item.Start.Line, Node = item })]
        : throw Error("The list needs at least one item.");

    /// <summary>The items of a list that may be empty.</summary>
    public IReadOnlyList<YamlValue> AsListOrNone() => Node is YamlSequenceNode { Children: [] } ? [] : AsList();

    /// <summary>The entries of a map, in order.</summary>
    public OrderedDictionary<string, YamlValue> AsMap()
    {
        var entries = Node is YamlMappingNode map ? map.Children.ToList()
            : IsBlank ? []
            : throw Error("It must be a map of keys to values.");
        OrderedDictionary<string, YamlValue> values = [];
        foreach (var (key, value) in entries)
        {
            var name = (this with { Line = key.Start.Line, Node = key }).AsText();
            values[name] = new(File, key.Start.Line, Key.Length > 0 ? $"{Key}.{name}" : name, value);
        }

        return values;
    }

    /// <summary>One of some names, alone or as the only key of a map whose value is its options.</summary>
    public (string Name, YamlValue Options) AsNamed(params IReadOnlyList<string> names)
    {
        var (name, options) = !IsMap ? new(AsText(), this with { Key = $"{Key}.{AsText()}", Node = new YamlScalarNode() })
            : AsMap() is { Count: 1 } map ? map.GetAt(0)
            : throw Error("Each item must be one name. Start each with '- ', and indent its options further than the name.");
        return names.Contains(name) ? (name, options) : throw Error($"'{name}' is not one of {string.Join(", ", names)}.");
    }

    /// <summary>The entries of a map that may hold only these keys, so that a misspelt one is never silently ignored.</summary>
    public YamlFields AsFields(params IReadOnlyList<string> keys)
    {
        var entries = AsMap();
        return entries.FirstOrDefault(entry => !keys.Contains(entry.Key)).Value is { } unknown
            ? throw unknown.Error($"There is no such key. Use {string.Join(", ", keys)}.")
            : new(this, entries);
    }
}

/// <summary>A map with known keys.</summary>
internal sealed class YamlFields(YamlValue owner, OrderedDictionary<string, YamlValue> entries)
{
    public YamlValue? this[string key] => entries.GetValueOrDefault(key);

    public YamlValue Required(string key) => this[key] ?? throw owner.Error($"The key '{key}' is missing.");

    /// <summary>The items of the list at an optional key.</summary>
    public IReadOnlyList<YamlValue> ListAt(string key) => this[key]?.AsListOrNone() ?? [];

    /// <summary>The entries of the map at an optional key.</summary>
    public OrderedDictionary<string, YamlValue> MapAt(string key) => this[key]?.AsMap() ?? [];
}
