using LiveServer.Agents.Assistant;
using LiveServer.Devices;

namespace LiveServer.Cli.Catalog;

/// <summary>The agents that need no file.</summary>
internal static class BuiltInAgents
{
    private const string Spoken = "You are a helpful voice assistant. What you write is read aloud, so answer in a few plain sentences.";

    public static AgentEntry Echo { get; } = new("echo", "Returns every part.", EchoAgent.Create) { ConfigType = typeof(EchoAgent.Config) };

    /// <exception cref="UsageException">A model's name is wrong.</exception>
    /// <exception cref="ProcessorException">A model has no key.</exception>
    public static AgentEntry Assistant(IReadOnlyList<ModelChoice> models, AgentParts parts)
    {
        if (AgentBuilder.Check(models) is { } problem)
        {
            throw new UsageException($"--model: {problem}");
        }

        if (models is [{ IsLive: true }, ..])
        {
            return Live("assistant", models, parts);
        }

        var (intents, brain) = (OfflineAssistant.Intents, models.Count > 0 ? AgentBuilder.ChatClient(models, parts) : null);
        var recipe = brain is null
            ? new AgentRecipe("assistant", "Offline: the time, the date, arithmetic, timers, counting and reading.", [new("intents", null)])
            {
                Cascade = new()
                {
                    Listener = parts.Listener(() => parts.Offline(intents.Vocabulary), OfflineAssistant.Turns),
                    Synthesizer = parts.Flite(),
                },
            }
            : new AgentRecipe("assistant", $"{models[0]}, with offline ears and voice.", models)
            {
                Cascade = new() { Listener = parts.Listener(() => parts.Offline(vocabulary: null)), Synthesizer = parts.Flite() },
                Conversation = new() { Instructions = Spoken },
                ClientConfig = ["tools"],
            };
        var reader = parts.Own(new ImageReader());
        return AgentBuilder.Cascade(
            recipe with
            {
                Suggestions = ["What time is it?", "What is twelve times seven?", "Set a timer for ten seconds", "Count to thirty"],
            },
            parts,
            options => new OfflineAssistant(options) { Model = brain, ReadImage = reader.ReadAsync },
            intents.Definitions.Intents.Select(intent => new AgentTool(intent.Name, "")));
    }

    public static AgentEntry Live(string name, IReadOnlyList<ModelChoice> models, AgentParts parts) => AgentBuilder.Live(
        new(name, $"{(models[0].Provider == "gemini-live" ? "Gemini Live" : "OpenAI Realtime")}: talk, and show it your camera.", models)
        {
            ClientConfig = ["voice", "language", "tools"],
            Suggestions = ["What can you see?", "Tell me a short story", "Teach me a phrase in French"],
        },
        parts);
}
