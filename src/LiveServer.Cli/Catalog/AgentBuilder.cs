using LiveServer.Agents;
using LiveServer.Agents.Conversations;
using LiveServer.Audio;
using LiveServer.Content;
using LiveServer.Providers;
using LiveServer.Threads;
using Microsoft.Extensions.AI;

namespace LiveServer.Cli.Catalog;

/// <summary>Makes agents from recipes.</summary>
internal static class AgentBuilder
{
    /// <summary>Why these models cannot be one agent, or null.</summary>
    public static string? Check(IReadOnlyList<ModelChoice> models) =>
        models.FirstOrDefault(model => !model.IsLive && !model.IsChat) is { } unknown ? $"'{unknown}' is not one of {ModelChoice.Forms}."
        : models.Any(model => model.IsLive != models[0].IsLive) ? "A list of fallbacks must be all live models or all chat models."
        : null;

    /// <summary>The stages that are there, one after another, or null if none is.</summary>
    public static Processor? Chain(params IEnumerable<Processor?> stages) =>
        stages.Aggregate((Processor?)null, (chain, stage) => chain is null || stage is null ? chain ?? stage : chain + stage);

    public static AgentEntry Live(AgentRecipe recipe, AgentParts parts)
    {
        var model = $"{recipe.Models[0].Provider}:{LiveModel(recipe.Models[0], recipe, new(), []).Model}";
        return Entry(recipe, parts, Make) with { Speaks = true, Model = model };

        Processor Make(ConversationOptions conversation, ClientSettings client, bool isTextOnly)
        {
            var own = recipe with { LiveVoice = client.Voice ?? recipe.LiveVoice, Language = client.Language ?? recipe.Language };

            // One provider's voices mean nothing to another.
            var fallbacks = recipe.Models.Skip(1).Select(model =>
                LiveModel(model, model.Provider == recipe.Models[0].Provider ? own : own with { LiveVoice = null }, conversation, []));
            var live = LiveModel(recipe.Models[0], own, conversation, [.. fallbacks]);
            return Chain(recipe.Cascade.Before, live, recipe.Cascade.After?.OnReplies(), isTextOnly ? null : new AudioPacer())!;
        }
    }

    /// <summary>An agent with a turn-based brain, which <paramref name="make"/> puts between the ears and the voice.</summary>
    public static AgentEntry Cascade(
        AgentRecipe recipe,
        AgentParts parts,
        Func<VoiceAgentOptions, Processor> make,
        IEnumerable<AgentTool> ownTools)
    {
        var files = recipe.Models.Any(model => model.MayFetchPrivately)
            ? parts.Own(new UrlFetcher(new() { FindUrls = false, UserAgent = "LiveServer" }))
            : null;
        var cascade = recipe.Cascade with { Before = Chain(recipe.Cascade.Before, files) };
        return Entry(recipe, parts, Make, [.. ownTools]) with { Speaks = cascade.Synthesizer is not null };

        Processor Make(ConversationOptions conversation, ClientSettings _, bool isTextOnly) =>
            make(cascade with { Conversation = conversation, Synthesizer = isTextOnly ? null : cascade.Synthesizer });
    }

    /// <exception cref="ProcessorException">A model has no key.</exception>
    public static IChatClient ChatClient(IReadOnlyList<ModelChoice> models, AgentParts parts)
    {
        IChatClient[] clients = [.. models.Select(Create)];
#pragma warning disable MEAI001 // The framework's own failover is still marked as experimental.
        return parts.Own(clients is [var only] ? only : new OrderedFailoverChatClient(clients));
#pragma warning restore MEAI001

        static IChatClient Create(ModelChoice model)
        {
            var client = ChatModels.Create(model.ToString(), model.Access);
            return model.MayFetchPrivately ? client.AsBuilder().UseAddressesAsText().Build() : client;
        }
    }

    private static AgentEntry Entry(
        AgentRecipe recipe,
        AgentParts parts,
        Func<ConversationOptions, ClientSettings, bool, Processor> make,
        params AgentTool[] ownTools)
    {
        AgentTool[] tools =
            [.. ownTools.UnionBy(recipe.Conversation.Tools.Select(tool => new AgentTool(tool.Name, tool.Description)), tool => tool.Name)];
        return new(recipe.Name, recipe.Description, session =>
        {
            var (client, notices) = ClientSettings.Of(session, recipe.ClientConfig);
            var conversation = client.ApplyTo(recipe.Conversation, tools.Select(tool => tool.Name)) with
            {
                Name = recipe.Name,
                Services = session.Services,
                Store = session.Store,
                LoggerFactory = parts.Loggers,
                TraceContent = Environment.GetEnvironmentVariable("OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT") == "true",
            };
            var agent = make(conversation, client, session.IsTextOnly);
            return notices.Length == 0
                ? agent
                : Processor.Create((input, token) => Streams.Of(notices).Concat(agent.RunAsync(input, token)));
        })
        {
            Model = recipe.Models[0].ToString(),
            Suggestions = recipe.Suggestions,
            Tools = tools,
            ConfigType = recipe.ClientConfig.Count > 0 ? typeof(ClientSettings) : null,
            ConfigKeys = recipe.ClientConfig,
        };
    }

    private static LiveModel LiveModel(ModelChoice model, AgentRecipe recipe, ConversationOptions shared, LiveModel[] fallbacks)
    {
        return model.Provider == "gemini-live"
            ? new GeminiLive(Fill(new GeminiLiveOptions { Search = recipe.Search }))
            : new OpenAIRealtime(Fill(new OpenAIRealtimeOptions()));

        T Fill<T>(T options)
            where T : LiveModelOptions => options with
            {
                Access = model.Access,
                Model = model.Name,
                Voice = recipe.LiveVoice,
                Language = recipe.Language,
                Activity = recipe.Activity,
                Fallbacks = fallbacks,
                Name = shared.Name,
                Instructions = shared.Instructions,
                Greeting = shared.Greeting,
                Tools = shared.Tools,
                ToolLimits = shared.ToolLimits,
                Services = shared.Services,
                Store = shared.Store,
                MaxHistoryMessages = shared.MaxHistoryMessages,
                MaxHistoryCharacters = shared.MaxHistoryCharacters,
                TraceContent = shared.TraceContent,
                LoggerFactory = shared.LoggerFactory,
            };
    }
}
