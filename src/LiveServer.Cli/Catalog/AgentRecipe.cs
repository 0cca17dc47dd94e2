using LiveServer.Agents;
using LiveServer.Agents.Conversations;
using LiveServer.Providers;

namespace LiveServer.Cli.Catalog;

/// <summary>A model or a speech engine as <c>PROVIDER:NAME</c>, and how to reach it.</summary>
internal sealed record ModelChoice(string Provider, string? Name)
{
    public ProviderAccess Access { get; init; } = new();

    public bool IsLive => Provider is "gemini-live" or "openai-realtime";

    public bool IsChat => ChatModels.Providers.Contains(Provider) && Name is not null;

    /// <summary>Whether its server may be on this network, and fetch whatever a client names. Gemini's own files need its key.</summary>
    public bool MayFetchPrivately => IsChat && Provider != "gemini";

    public static string Forms =>
        $"{string.Join(", ", ChatModels.Providers.Select(provider => $"{provider}:NAME"))}, gemini-live[:NAME], openai-realtime[:NAME]";

    public static ModelChoice Parse(string text)
    {
        var pieces = text.Split(':', 2, StringSplitOptions.TrimEntries);
        return new(pieces[0].ToLowerInvariant(), pieces is [_, [_, ..] name] ? name : null);
    }

    public override string ToString() => Name is null ? Provider : $"{Provider}:{Name}";
}

/// <summary>Everything that an agent with a model is made from, whether a file or a flag said so.</summary>
internal sealed record AgentRecipe(string Name, string Description, IReadOnlyList<ModelChoice> Models)
{
    /// <summary>Instructions, tools and limits. A live model takes those that it shares with a chat model.</summary>
    public ConversationOptions Conversation { get; init; } = new();

    /// <summary>The ears and the voice of a model that has none. Its own conversation settings are not used.</summary>
    public VoiceAgentOptions Cascade { get; init; } = new();

    public string? LiveVoice { get; init; }

    public string? Language { get; init; }

    public bool Search { get; init; }

    public ActivityDetection Activity { get; init; } = new();

    /// <summary>The keys of <see cref="ClientSettings"/> that a client may set.</summary>
    public IReadOnlyList<string> ClientConfig { get; init; } = [];

    public IReadOnlyList<string> Suggestions { get; init; } = [];
}
