using System.Runtime.CompilerServices;
using LiveServer.Agents.Intents;

namespace LiveServer.Agents.Assistant;

/// <summary>
/// The agent that talks with no key and no network: the time, the date, arithmetic, timers and counting. Its brain is an
/// intent matcher, not a language model, and it says so.
/// </summary>
/// <param name="options">Its ears and voice. Build the recogniser from <see cref="Intents"/>.</param>
public sealed class OfflineAssistant(VoiceAgentOptions options) : Processor
{
    /// <summary>What it understands.</summary>
    public static IntentMatcher Intents { get; } = new(AssistantIntents.Definitions);

    /// <inheritdoc/>
    protected override async IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var timers = new Timers(options.Conversation.TimeProvider);
        var chat = options.Conversation.Chat?.Clone() ?? new();
        chat.Tools = [.. chat.Tools ?? [], .. new AssistantTools(timers, options.Conversation.TimeProvider).All];
        var agent = new VoiceAgent(new IntentChatClient(Intents), options with
        {
            Before = options.Before is { } before ? before + timers : timers,
            Conversation = options.Conversation with { Chat = chat },
        });
        try
        {
            await foreach (var part in agent.RunAsync(input, cancellationToken))
            {
                yield return part;
            }
        }
        finally
        {
            timers.Clear();
        }
    }
}
