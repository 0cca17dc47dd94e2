using LiveServer.Agents.Intents;
using LiveServer.Agents.Voice;
using LiveServer.Speech;
using YamlDotNet.RepresentationModel;

namespace LiveServer.Cli.AgentFiles;

/// <summary>The keys of an agent with <c>model: intents</c>. It remembers where each template stood, for error messages.</summary>
internal sealed class IntentSection
{
    private readonly Dictionary<string, YamlValue> _places = [];
    private readonly OrderedDictionary<string, YamlValue> _pronunciations;

    public IntentSection(YamlFields agent, IReadOnlyList<string> tools)
    {
        var intents = agent.Required("intents");
        _pronunciations = agent.MapAt("pronunciations");
        var definitions = new IntentDefinitions
        {
            Intents = [.. intents.AsMap().Select(entry => ReadIntent(entry.Key, entry.Value, tools))],
            Rules = agent.MapAt("rules").ToDictionary(entry => entry.Key, entry => Template(entry.Value)),
            Slots = agent.MapAt("slots").ToDictionary(entry => entry.Key, entry => ReadSlot(entry.Value)),
        };
        try
        {
            Matcher = definitions.Intents.Count > 0
                ? new(definitions with { Fallback = agent["fallback"]?.AsText() ?? definitions.Fallback })
                : throw intents.Error("It needs at least one intent.");
        }
        catch (TemplateException wrong)
        {
            throw _places[wrong.Template].Error(wrong.Message);
        }
        catch (ArgumentException wrong)
        {
            throw intents.Error(wrong.Message);
        }
    }

    public static IReadOnlyList<string> Keys { get; } = ["intents", "slots", "rules", "fallback", "pronunciations"];

    public IntentMatcher Matcher { get; }

    public SpeechVocabulary Vocabulary => Matcher.Vocabulary with
    {
        Pronunciations = _pronunciations.DistinctBy(entry => entry.Key.ToLowerInvariant())
            .ToDictionary(entry => entry.Key, entry => entry.Value.AsText()),
    };

    public UsageException Locate(PronunciationException wrong) => _pronunciations.TryGetValue(wrong.Words[0], out var given)
        ? given.Error(wrong.Message)
        : _places[Matcher.FindTemplate(wrong.Words[0])!].Error(
            $"{wrong.Message} Check the spelling, or give the phones under 'pronunciations', as in 'macchiato: M AA K IY AA T OW'.");

    private Intent ReadIntent(string name, YamlValue value, IReadOnlyList<string> tools)
    {
        var fields = value.AsFields("say", "ask", "call", "reply");
        if (fields["call"] is { } call && !tools.Contains(call.AsText()))
        {
            throw call.Error(ToolSection.NoSuchTool(call.AsText(), tools));
        }

        var tool = fields["call"]?.AsText();
        return new(name, Templates(fields.Required("say")), fields["reply"] is { } reply ? Templates(reply) : [])
        {
            Tool = tool,
            ResultFields = tools.Contains(tool ?? name) ? null : [],
            Questions = new OrderedDictionary<string, string>(
                fields.MapAt("ask").Select(entry => KeyValuePair.Create(entry.Key, Template(entry.Value)))),
        };
    }

    private IReadOnlyList<SlotValue> ReadSlot(YamlValue slot) => [.. slot.AsList().SelectMany(item => item.Node is YamlMappingNode
        ? item.AsMap().SelectMany(entry => Templates(entry.Value).Select(template => new SlotValue(template, entry.Key)))
        : [new SlotValue(Template(item))])];

    private string[] Templates(YamlValue value) => [.. value.AsList().Select(Template)];

    private string Template(YamlValue value)
    {
        var template = value.AsText();
        _places.TryAdd(template, value);
        return template;
    }
}
