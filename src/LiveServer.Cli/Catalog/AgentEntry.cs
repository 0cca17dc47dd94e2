using LiveServer.Hosting;

namespace LiveServer.Cli.Catalog;

/// <summary>An agent that the tool can run, and what a client may be told about it.</summary>
internal sealed record AgentEntry(string Name, string Description, Func<LiveSession, Processor> Factory)
{
    /// <summary>What answers, as an agent file names it.</summary>
    public string Model { get; init; } = "echo";

    /// <summary>Whether replies come with audio.</summary>
    public bool Speaks { get; init; }

    /// <summary>Things that a newcomer might say.</summary>
    public IReadOnlyList<string> Suggestions { get; init; } = [];

    public IReadOnlyList<AgentTool> Tools { get; init; } = [];

    /// <summary>The record that the factory binds a client's config to, if it takes one.</summary>
    public Type? ConfigType { get; init; }

    /// <summary>Which keys of <see cref="ConfigType"/> a client may set, or null for all.</summary>
    public IReadOnlyList<string>? ConfigKeys { get; init; }
}

/// <summary>A function that an agent may call.</summary>
internal sealed record AgentTool(string Name, string Description);
