using LiveServer.Cli.AgentFiles;
using Microsoft.Extensions.Logging;

namespace LiveServer.Cli.Catalog;

/// <summary>The built-in agents and those of an agent file, which may replace them.</summary>
internal sealed class AgentCatalog : IAsyncDisposable
{
    private readonly OrderedDictionary<string, AgentEntry> _agents = new(StringComparer.OrdinalIgnoreCase);
    private readonly AgentParts _parts;
    private readonly string _default;

    private AgentCatalog(CatalogSettings settings, AgentParts parts, IReadOnlyList<AgentEntry> declared)
    {
        _parts = parts;
        var gemini = IsSet("GEMINI_API_KEY") ? "GEMINI_API_KEY"
            : Environment.GetEnvironmentVariable("GOOGLE_GENAI_USE_VERTEXAI")?.ToUpperInvariant() is "TRUE" or "1"
                ? "GOOGLE_GENAI_USE_VERTEXAI"
            : null;
        AgentEntry?[] builtIn =
        [
            BuiltInAgents.Assistant([.. settings.Models.Select(ModelChoice.Parse)], parts),
            gemini is null ? null : BuiltInAgents.Live("gemini", [new("gemini-live", null)], parts),
            IsSet("OPENAI_API_KEY") ? BuiltInAgents.Live("openai", [new("openai-realtime", null)], parts) : null,
            BuiltInAgents.Echo,
        ];
        foreach (var agent in builtIn.OfType<AgentEntry>().Concat(declared))
        {
            _agents[agent.Name] = agent;
        }

        (_default, WhyDefault) = settings.Models.Count > 0 ? ("assistant", "--model is given")
            : gemini is not null ? ("gemini", $"{gemini} is set")
            : IsSet("OPENAI_API_KEY") ? ("openai", "OPENAI_API_KEY is set")
            : ("assistant", "it needs no key");

        static bool IsSet(string variable) => !string.IsNullOrWhiteSpace(Environment.GetEnvironmentVariable(variable));
    }

    public IEnumerable<AgentEntry> Agents => _agents.Values;

    public AgentEntry Default => _agents[_default];

    public string WhyDefault { get; }

    public IReadOnlyCollection<string> Warnings => _parts.Warnings;

    /// <exception cref="UsageException">The agent file or a model's name is wrong.</exception>
    /// <exception cref="ProcessorException">A model has no key.</exception>
    public static async Task<AgentCatalog> LoadAsync(CatalogSettings settings, CancellationToken cancellationToken)
    {
        var parts = new AgentParts(new(settings.DataFolder));
        try
        {
            return new(
                settings, parts, settings.AgentFile is null ? [] : await AgentFile.LoadAsync(settings.AgentFile, parts, cancellationToken));
        }
        catch
        {
            await parts.DisposeAsync();
            throw;
        }
    }

    public AgentEntry Find(string? name) => name is null ? Default
        : _agents.GetValueOrDefault(name)
            ?? throw new UsageException($"There is no agent '{name}'. Use one of {string.Join(", ", _agents.Keys)}.");

    /// <summary>Gives the sessions that start from now on their log.</summary>
    public void LogTo(ILoggerFactory loggers) => _parts.Loggers = loggers;

    /// <summary>Replaces each agent with a decorated one. Call it before any is handed out.</summary>
    public void Wrap(Func<AgentEntry, AgentEntry> decorate) => Agents.ToList().ForEach(agent => _agents[agent.Name] = decorate(agent));

    public ValueTask DisposeAsync() => _parts.DisposeAsync();
}
