using System.CommandLine;
using LiveServer.Agents.Assistant;
using LiveServer.Cli.AgentFiles;
using LiveServer.Devices;
using Microsoft.Extensions.Logging;

namespace LiveServer.Cli.Catalog;

/// <summary>The built-in agents and those of an agent file, which may replace them.</summary>
internal sealed class AgentCatalog : IDisposable
{
    private readonly OrderedDictionary<string, AgentEntry> _agents = new(StringComparer.OrdinalIgnoreCase);
    private readonly AgentParts _parts;

    /// <exception cref="UsageException">The agent file is wrong.</exception>
    public AgentCatalog(string? agentFile, ILoggerFactory loggers)
    {
        _parts = new(loggers);
        var declared = agentFile is null ? [] : AgentFile.Load(agentFile, _parts);
        var voice = _parts.VoiceOptions(OfflineAssistant.Intents.Vocabulary, voice: null);
        var assistant = new OfflineAssistant(voice) { ReadImage = _parts.Own(new ImageReader()).ReadAsync };
        AgentEntry[] builtIn =
        [
            new("assistant", "Offline: the time, the date, arithmetic, timers and counting.", _ => assistant)
            {
                Model = "intents",
                Speaks = voice.Synthesizer is not null,
                Suggestions = ["What time is it?", "What is twelve times seven?", "Set a timer for ten seconds", "Count to thirty"],
                Tools = [.. OfflineAssistant.Intents.Definitions.Intents.Select(intent => new AgentTool(intent.Name, ""))],
            },
            new("echo", "Returns every part.", EchoAgent.Create) { ConfigType = typeof(EchoAgent.Config) },
        ];
        foreach (var agent in builtIn.Concat(declared))
        {
            _agents[agent.Name] = agent;
        }
    }

    public static Option<string> FileOption { get; } = new("--agents") { Description = "A YAML file of more agents.", HelpName = "FILE" };

    public IEnumerable<AgentEntry> Agents => _agents.Values;

    public AgentEntry Default => _agents["assistant"];

    public static string WhyDefault => "it needs no key";

    public IReadOnlyCollection<string> Warnings => _parts.Warnings;

    public AgentEntry Find(string? name) => name is null ? Default
        : _agents.GetValueOrDefault(name)
            ?? throw new UsageException($"There is no agent '{name}'. Use one of {string.Join(", ", _agents.Keys)}.");

    public void Dispose() => _parts.Dispose();
}
