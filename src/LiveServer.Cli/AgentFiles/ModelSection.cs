using LiveServer.Agents.Conversations;
using LiveServer.Agents.Tools;
using LiveServer.Cli.Catalog;
using Microsoft.Extensions.AI;

namespace LiveServer.Cli.AgentFiles;

/// <summary>The keys of an agent that choose and steer its model.</summary>
internal static class ModelSection
{
    public static IReadOnlyList<string> ChatKeys { get; } =
        ["temperature", "max_output_tokens", "reasoning", "response_schema", "vision", "speculate"];

    /// <summary>Reads <c>PROVIDER:NAME</c>, or a map with that as its <c>name</c>.</summary>
    public static ModelChoice ReadChoice(YamlValue value, params IEnumerable<string> moreKeys)
    {
        if (!value.IsMap)
        {
            return ModelChoice.Parse(value.AsText());
        }

        var fields = value.AsFields(["name", "base_url", "api_key", .. moreKeys]);
        return ModelChoice.Parse(fields.Required("name").AsText()) with
        {
            Access = new() { BaseUrl = fields["base_url"]?.AsHttpAddress(), ApiKey = fields["api_key"]?.AsExpandedText() },
        };
    }

    public static ConversationOptions ReadConversation(YamlFields agent, StageSection stages)
    {
        var limits = agent["limits"]?.AsFields("history_messages", "history_characters", "tool_seconds", "approval_seconds", "tool_steps");
        var (defaults, toolDefaults) = (new ConversationOptions(), new ToolLimits());
        return new()
        {
            Instructions = stages.Prompt is null
                ? agent["instructions"]?.AsText()
                : $"{agent["instructions"]?.AsText()}\n\n{stages.Prompt}".Trim(),
            Greeting = agent["greeting"]?.AsText(),

            // An early attempt would give the model words that the stages before it have not seen.
            Speculate = agent["speculate"]?.AsFlag() ?? (defaults.Speculate && stages.Before is null),
            MaxFrameAge = agent["vision"]?.AsFlag() == false ? TimeSpan.Zero : defaults.MaxFrameAge,
            MaxHistoryMessages = limits?["history_messages"]?.AsNumber(2, 100_000) ?? defaults.MaxHistoryMessages,
            MaxHistoryCharacters = limits?["history_characters"]?.AsNumber(1000, 10_000_000) ?? defaults.MaxHistoryCharacters,
            ToolLimits = new()
            {
                Timeout = limits?["tool_seconds"]?.AsSeconds() ?? toolDefaults.Timeout,
                AnswerTimeout = limits?["approval_seconds"]?.AsSeconds() ?? toolDefaults.AnswerTimeout,
                MaxSteps = limits?["tool_steps"]?.AsNumber(1, 1000) ?? toolDefaults.MaxSteps,
            },
            Chat = new()
            {
                Temperature = agent["temperature"]?.AsNumber(0f, 2f),
                MaxOutputTokens = agent["max_output_tokens"]?.AsNumber(1, 1_000_000),
                ResponseFormat = stages.Response is { } contract ? ChatResponseFormat.ForJsonSchema(contract.Schema, "response") : null,
                Reasoning = agent["reasoning"]?.AsOneOf("none", "low", "medium", "high") is { } effort
                    ? new()
                    {
                        Effort = Enum.Parse<ReasoningEffort>(effort, ignoreCase: true),
                        Output = effort == "none" ? null : ReasoningOutput.Summary,
                    }
                    : null,
            },
        };
    }

    public static AgentRecipe ReadLive(YamlFields agent, AgentRecipe recipe)
    {
        var activity = agent["activity"]?.AsFields("automatic", "interrupts", "silence_ms", "prefix_padding_ms");
        return recipe with
        {
            LiveVoice = agent["voice"]?.AsText(),
            Search = agent["search"]?.AsFlag() == true,
            Activity = new()
            {
                Automatic = activity?["automatic"]?.AsFlag() != false,
                Interrupts = activity?["interrupts"]?.AsFlag() != false,
                Silence = Milliseconds(activity?["silence_ms"]),
                PrefixPadding = Milliseconds(activity?["prefix_padding_ms"]),
            },
        };
    }

    private static TimeSpan? Milliseconds(YamlValue? value) => value is null ? null : TimeSpan.FromMilliseconds(value.AsNumber(0, 10_000));
}
