using System.Text.RegularExpressions;
using LiveServer.Agents;
using LiveServer.Agents.Intents;
using LiveServer.Cli.Catalog;
using LiveServer.Speech;

namespace LiveServer.Cli.AgentFiles;

/// <summary>Turns an agent file into agents. Everything that can be wrong is found here, before the server listens.</summary>
internal static partial class AgentFile
{
    private const int MaxAgents = 256;

    /// <exception cref="UsageException">The file is wrong.</exception>
    public static IEnumerable<AgentEntry> Load(string path, AgentParts parts)
    {
        var section = YamlValue.Load(path).AsFields("agents").Required("agents");
        var agents = section.AsMap();
        return agents.Count is > 0 and <= MaxAgents
            ? [.. agents.Select(agent => Read(agent.Key, agent.Value, parts))]
            : throw section.Error($"It must define 1 to {MaxAgents} agents.");
    }

    private static AgentEntry Read(string name, YamlValue value, AgentParts parts)
    {
        if (!AgentName().IsMatch(name))
        {
            throw value.Error("An agent's name must be 1 to 64 letters, digits, hyphens or underscores.");
        }

        string[] common = ["model", "description"];
        var fields = value.AsFields([.. common, "greeting", "voice", "suggestions", .. IntentSection.Keys]);
        var description = fields["description"]?.AsText() ?? "";
        if (fields.Required("model").AsOneOf("intents", "echo") == "echo")
        {
            value.AsFields(common);
            return new(name, description, EchoAgent.Create) { ConfigType = typeof(EchoAgent.Config) };
        }

        var intents = new IntentSection(fields);
        try
        {
            var options = parts.VoiceOptions(intents.Vocabulary, fields["voice"]?.AsOneOf(FliteSynthesizer.Voices));
            var agent = new VoiceAgent(
                new IntentChatClient(intents.Matcher),
                options with { Conversation = options.Conversation with { Greeting = fields["greeting"]?.AsText() } });
            return new(name, description, _ => agent)
            {
                Model = "intents",
                Speaks = options.Synthesizer is not null,
                Suggestions = [.. fields["suggestions"]?.AsList().Select(suggestion => suggestion.AsText()) ?? []],
                Tools = [.. intents.Matcher.Definitions.Intents.Select(intent => new AgentTool(intent.Name, ""))],
            };
        }
        catch (PronunciationException wrong)
        {
            throw intents.Locate(wrong);
        }
    }

    [GeneratedRegex(@"\A[A-Za-z0-9_-]{1,64}\z")]
    private static partial Regex AgentName();
}
