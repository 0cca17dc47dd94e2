using System.Text.RegularExpressions;
using LiveServer.Agents;
using LiveServer.Agents.Intents;
using LiveServer.Agents.Turns;
using LiveServer.Cli.Catalog;
using LiveServer.Hosting;
using LiveServer.Speech;

namespace LiveServer.Cli.AgentFiles;

/// <summary>Turns an agent file into agents. Everything that can be wrong is found here, before the server listens.</summary>
internal static partial class AgentFile
{
    private const int MaxAgents = 256;

    private static readonly string[] EchoKeys = ["model", "description", "before", "after"];
    private static readonly string[] SharedKeys =
        [.. EchoKeys, "greeting", "suggestions", "voice", "language", "limits", .. ToolSection.Keys];
    private static readonly string[] IntentKeys = [.. SharedKeys, "listen", .. IntentSection.Keys];
    private static readonly string[] ChatKeys = [.. SharedKeys, "listen", "instructions", "client_config", .. ModelSection.ChatKeys];
    private static readonly string[] LiveKeys = [.. SharedKeys, "instructions", "client_config", "search", "activity"];

    /// <exception cref="UsageException">The file is wrong.</exception>
    public static async Task<IReadOnlyList<AgentEntry>> LoadAsync(string path, AgentParts parts, CancellationToken cancellationToken)
    {
        var section = YamlValue.Load(path).AsFields("agents").Required("agents");
        var declared = section.AsMap();
        List<AgentEntry> agents = declared.Count is > 0 and <= MaxAgents
            ? []
            : throw section.Error($"It must define 1 to {MaxAgents} agents.");
        foreach (var (name, value) in declared)
        {
            agents.Add(AgentName().IsMatch(name)
                ? await ReadAsync(name, value, parts, cancellationToken)
                : throw value.Error("An agent's name must be 1 to 64 letters, digits, hyphens or underscores."));
        }

        return agents;
    }

    private static async Task<AgentEntry> ReadAsync(string name, YamlValue value, AgentParts parts, CancellationToken cancellationToken)
    {
        var model = value.AsFields([.. IntentKeys.Union(ChatKeys).Union(LiveKeys)]).Required("model");
        ModelChoice[] models = [.. model.AsList().Select(item => ModelSection.ReadChoice(item))];
        var kind = models is [{ Provider: "echo" or "intents", Name: null } own] ? own.Provider
            : AgentBuilder.Check(models) is { } problem ? throw model.Error($"{problem} Or use intents or echo by itself.")
            : models[0].IsLive ? "live" : "chat";
        var fields = value.AsFields(kind switch { "echo" => EchoKeys, "intents" => IntentKeys, "live" => LiveKeys, _ => ChatKeys });
        var description = fields["description"]?.AsText() ?? "";
        var stages = new StageSection(fields, teachesModel: kind == "chat", parts);
        if (kind == "echo")
        {
            Processor Echo(LiveSession session) => AgentBuilder.Chain(stages.Before, EchoAgent.Create(session), stages.After)!;
            return BuiltInAgents.Echo with { Name = name, Description = description, Factory = Echo };
        }

        var tools = await ToolSection.ReadAsync(fields, parts, cancellationToken);
        var recipe = new AgentRecipe(name, description, models)
        {
            Conversation = ModelSection.ReadConversation(fields, stages) with { Tools = tools },
            Cascade = new() { Before = stages.Before, After = stages.After },
            Language = fields["language"]?.AsText(),
            Suggestions = [.. fields.ListAt("suggestions").Select(suggestion => suggestion.AsText())],
            ClientConfig = [.. fields.ListAt(
                "client_config").Select(key => key.AsOneOf(kind == "live" ? ClientSettings.Keys : ["instructions", "tools"]))],
        };
        if (kind == "live")
        {
            return AgentBuilder.Live(ModelSection.ReadLive(fields, recipe), parts);
        }

        var speech = new SpeechSection(fields, recipe.Language, parts);
        if (kind == "intents")
        {
            return ReadIntents(fields, recipe, speech, parts);
        }

        var brain = model.Explain(() => AgentBuilder.ChatClient(models, parts));
        recipe = recipe with
        {
            Cascade = recipe.Cascade with { Listener = speech.Listener(vocabulary: null, ending: null), Synthesizer = speech.Voice() },
        };
        return AgentBuilder.Cascade(recipe, parts, options => new VoiceAgent(brain, options), ownTools: []);
    }

    private static AgentEntry ReadIntents(YamlFields fields, AgentRecipe recipe, SpeechSection speech, AgentParts parts)
    {
        var intents = new IntentSection(fields, [.. recipe.Conversation.Tools.Select(tool => tool.Name)]);
        try
        {
            var listener = speech.Listener(intents.Vocabulary, new IntentTurns(intents.Matcher));
            return AgentBuilder.Cascade(
                recipe with { Cascade = recipe.Cascade with { Listener = listener, Synthesizer = speech.Voice() } },
                parts,
                options => new VoiceAgent(new IntentChatClient(intents.Matcher), options),
                intents.Matcher.Definitions.Intents.Where(intent => intent.Tool is null).Select(intent => new AgentTool(intent.Name, "")));
        }
        catch (PronunciationException wrong)
        {
            throw intents.Locate(wrong);
        }
    }

    [GeneratedRegex(@"\A[A-Za-z0-9_-]{1,64}\z")]
    private static partial Regex AgentName();
}
