using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text.Json;
using System.Text.RegularExpressions;
using LiveServer.Agents.Conversations;
using LiveServer.Agents.Tools;
using LiveServer.Hosting;

namespace LiveServer.Cli.Catalog;

/// <summary>What a client's config can set, where the agent allows it.</summary>
internal sealed partial record ClientSettings
{
    private const int MaxTools = 128;
    private const int MaxToolCharacters = 32_000;

    private static readonly JsonElement NoParameters = JsonElement.Parse("""{"type":"object","properties":{}}""");

    public static IReadOnlyList<string> Keys { get; } = ["voice", "language", "instructions", "tools"];

    [Description("The name of one of the provider's voices.")]
    [RegularExpression("[A-Za-z0-9_-]{0,64}", ErrorMessage = "'voice' must be the name of a voice.")]
    public string? Voice { get; init; }

    [Description("A language tag, such as de-DE.")]
    [RegularExpression("([A-Za-z]{2,3}(-[A-Za-z0-9]{2,8}){0,3})?", ErrorMessage = "'language' must be a tag such as de-DE.")]
    public string? Language { get; init; }

    [Description("Added to the agent's own instructions.")]
    [MaxLength(32_000, ErrorMessage = "'instructions' must be at most 32000 characters.")]
    public string? Instructions { get; init; }

    [MaxLength(MaxTools, ErrorMessage = "'tools' must hold at most 128 tools.")]
    public ClientTool[] Tools { get; init; } = [];

    /// <summary>The allowed part of a session's config, and a notice for the client if it set more.</summary>
    public static (ClientSettings Settings, ProcessorPart[] Notices) Of(LiveSession session, IReadOnlyList<string> allowed)
    {
        var ignored = Keys.Except(allowed).Where(session.Config.ContainsKey).Select(key => $"'{key}'").ToList();
        var permitted = Metadata.From(session.Config.Where(entry => allowed.Contains(entry.Key) && entry.Value.ToString().Length > 0));
        var notice = ProcessorPart.FromText($"This agent does not let clients set {string.Join(" or ", ignored)}.");
        return ((session with { Config = permitted }).GetConfig<ClientSettings>(), ignored.Count > 0
            ? [notice with { Substream = Substreams.Status }]
            : []);
    }

    public ConversationOptions ApplyTo(ConversationOptions options, IEnumerable<string> takenNames)
    {
        var names = takenNames.ToHashSet();
        foreach (var tool in Tools)
        {
            var problem = tool is null || !ToolName().IsMatch(tool.Name) ? "a name of 1 to 64 letters, digits, hyphens or underscores"
                : !names.Add(tool.Name) ? $"a name of its own, and '{tool.Name}' is taken"
                : tool.Parameters is { ValueKind: not JsonValueKind.Object } ? "a JSON Schema object as its 'parameters'"
                : tool.ToString().Length > MaxToolCharacters ? $"at most {MaxToolCharacters} characters"
                : null;
            if (problem is not null)
            {
                throw new ProcessorException(ErrorCodes.InvalidConfig, $"Each of 'tools' needs {problem}.");
            }
        }

        return options with
        {
            Instructions = Instructions is null ? options.Instructions : $"{options.Instructions}\n\n{Instructions}".Trim(),
            Tools = [.. options.Tools,
                .. Tools.Select(tool => Toolkit.OfClient(tool.Name, tool.Description, tool.Parameters ?? NoParameters))],
        };
    }

    [GeneratedRegex(@"\A[A-Za-z_][A-Za-z0-9_-]{0,63}\z")]
    internal static partial Regex ToolName();

    internal sealed record ClientTool(string Name, string? Description = null, JsonElement? Parameters = null);
}
