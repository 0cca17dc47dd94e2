using System.Text.RegularExpressions;
using LiveServer.Cli.Catalog;
using LiveServer.Content;

namespace LiveServer.Cli.AgentFiles;

/// <summary>The keys <c>before</c> and <c>after</c>: the content processors around an agent. All of its sessions share them.</summary>
internal sealed class StageSection
{
    // Aliases can make a small file stand for endless stages.
    private const int MaxStages = 64;

    private static readonly string[] Names =
    [
        "validate_json", "fetch_urls", "extract_blocks", "preamble", "suffix", "buffer_text", "match", "template", "window", "cache",
        "files", "github_files",
    ];

    private readonly AgentParts _parts;
    private readonly List<Processor> _stages = [];
    private readonly List<string> _prompts = [];
    private int _count;

    /// <param name="agent">The agent's keys.</param>
    /// <param name="teachesModel">Whether the model writes text that can hold blocks. A live model would say them aloud.</param>
    /// <param name="parts">Owns the stages.</param>
    public StageSection(YamlFields agent, bool teachesModel, AgentParts parts)
    {
        _parts = parts;
        Before = ReadAll(agent.ListAt("before"));
        _stages.Clear();
        _prompts.Clear();
        Response = agent["response_schema"] is { } schema ? ContractSection.ReadSchema(schema) : null;
        var after = ReadAll(agent.ListAt("after"));

        // Not every provider keeps to the schema that it was given.
        var isChecked = Response is null || _stages.OfType<JsonValidator>().Any();
        After = AgentBuilder.Chain(isChecked ? null : new JsonValidator(Response!, new() { Functions = [] }), after);
        Prompt = teachesModel && _prompts.Count > 0 ? string.Join("\n\n", _prompts) : null;
    }

    public Processor? Before { get; }

    public Processor? After { get; }

    /// <summary>What the agent's replies must look like.</summary>
    public JsonContract? Response { get; }

    /// <summary>What to add to the model's instructions.</summary>
    public string? Prompt { get; }

    private static PatternMatcher ReadMatcher(YamlValue value)
    {
        var fields = value.IsMap ? value.AsFields("pattern", "remove", "across_lines", "starts_with") : null;
        var pattern = fields?.Required("pattern") ?? value;
        try
        {
            return new(new(pattern.AsExactText(), RegexOptions.NonBacktracking | RegexOptions.CultureInvariant))
            {
                Remove = fields?["remove"]?.AsFlag() == true,
                AcrossLines = fields?["across_lines"]?.AsFlag() == true,
                StartsWith = fields?["starts_with"] is not { } start ? null
                    : start.AsExactText() is [var only] ? only
                    : throw start.Error("It must be one character."),
            };
        }
        catch (Exception wrong) when (wrong is ArgumentException or NotSupportedException)
        {
            throw pattern.Error($"It must be a regular expression with no lookaround or backreference. {wrong.Message}");
        }
    }

    private static TextTemplate ReadTemplate(YamlValue value)
    {
        var fields = value.IsMap ? value.AsFields("text", "variables") : null;
        var text = fields?.Required("text") ?? value;
        var variables = fields?["variables"]?.AsJsonObject() ?? Metadata.Empty;
        return text.Explain(() => new TextTemplate(text.AsExactText()) { Variables = variables });
    }

    private static GlobFiles ReadFiles(YamlFields fields) => fields.Required("folder") is var folder && Directory.Exists(folder.AsPath())
        ? new(folder.AsPath(), [.. fields.Required("patterns").AsList().Select(pattern => pattern.AsText())])
        : throw folder.Error($"There is no folder {folder.AsPath()}.");

    private static GitHubFiles ReadGitHub(YamlFields fields) => fields.Required("repository").Explain(() =>
        new GitHubFiles(fields.Required("repository").AsText(), [.. fields.ListAt("patterns").Select(pattern => pattern.AsText())])
        {
            Token = fields["token"]?.AsExpandedText(),
            ApiAddress = fields["api_url"]?.AsHttpAddress(),
        });

    private Processor? ReadAll(IReadOnlyList<YamlValue> items) => AgentBuilder.Chain(items.Select(Read));

    private Processor Read(YamlValue item)
    {
        var (name, value) = ++_count <= MaxStages ? item.AsNamed(Names) : throw item.Error($"An agent may have up to {MaxStages} stages.");
        _stages.Add(name switch
        {
            "validate_json" => ContractSection.ReadValidator(value, Response),
            "fetch_urls" => _parts.Own(FetchSection.ReadStage(value)),
            "extract_blocks" => ReadBlocks(value),
            "preamble" => new Preamble($"{value.AsText()}\n\n"),
            "suffix" => new Suffix($"\n\n{value.AsText()}"),
            "buffer_text" => value.AsFields("max_length")["max_length"] is { } length
                ? new TextBuffer { MaxLength = length.AsNumber(1, 16 * 1024 * 1024) }
                : new TextBuffer(),
            "match" => ReadMatcher(value),
            "template" => ReadTemplate(value),
            "window" => ReadWindow(value.AsFields("size", "stride", "around")),
            "cache" => ReadCache(value.AsFields("seconds", "around")),
            "files" => new FirstFiles(ReadFiles(value.AsFields("folder", "patterns"))),
            _ => new FirstFiles(ReadGitHub(value.AsFields("repository", "patterns", "token", "api_url")), TimeSpan.FromMinutes(5)),
        });
        return _stages[^1];
    }

    private BlockExtractor ReadBlocks(YamlValue value)
    {
        var (extractor, teaches) = ContractSection.ReadBlocks(value);
        _prompts.AddRange(teaches ? [extractor.WritePrompt()] : []);
        return extractor;
    }

    private SlidingWindow ReadWindow(YamlFields fields) => new(
        ReadAll(fields.ListAt("around")) ?? Processor.PassThrough,
        fields.Required("size").AsNumber(1, 1000),
        fields["stride"]?.AsNumber(1, 1000) ?? 1);

    private TurnCache ReadCache(YamlFields fields)
    {
        var inner = ReadAll(fields.Required("around").AsList())!;
        return fields["seconds"] is { } seconds ? new(inner) { TimeToLive = seconds.AsSeconds() } : new(inner);
    }
}
