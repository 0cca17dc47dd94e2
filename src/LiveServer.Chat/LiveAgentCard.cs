namespace LiveServer.Chat;

/// <summary>What an A2A agent card says. Anyone may read it, with no credential.</summary>
/// <param name="Name">The agent's name.</param>
/// <param name="Description">What it does, for other agents to choose by.</param>
public sealed record LiveAgentCard(string Name, string Description)
{
    /// <summary>The agent's own version. The default is 1.0.0.</summary>
    public string Version { get; init; } = "1.0.0";

    /// <summary>Things that it can be asked.</summary>
    public IReadOnlyList<string> Examples { get; init; } = [];

    /// <summary>Whether the card is also at <c>/.well-known/agent-card.json</c>, where there is room for one agent.</summary>
    public bool IsDefault { get; init; }
}
