using System.Runtime.CompilerServices;
using LiveServer.Agents.Intents;
using LiveServer.Agents.Turns;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Assistant;

/// <summary>
/// The agent that talks with no key and no network: the time, the date, arithmetic, timers, counting and reading. Its brain
/// is an intent matcher, not a language model, and it says so.
/// </summary>
/// <param name="options">Its ears and voice. Build the recogniser from <see cref="Intents"/>.</param>
public sealed class OfflineAssistant(VoiceAgentOptions options) : Processor
{
    /// <summary>What it understands.</summary>
    public static IntentMatcher Intents { get; } = new(AssistantIntents.Definitions);

    /// <summary>When its turns end. Its commands seldom go on once they are whole, so it waits less for that than is usual.</summary>
    public static IntentTurns Turns { get; } = new(Intents) { Open = TimeSpan.FromMilliseconds(288) };

    /// <summary>
    /// Finds the text in an image, for "read this", as <c>ImageReader.ReadAsync</c> of LiveServer.Devices does. Without it, the
    /// assistant says that it cannot read.
    /// </summary>
    public Func<ProcessorPart, CancellationToken, Task<string>>? ReadImage { get; init; }

    /// <summary>A chat model to use as its brain instead of the intents. It gets the same tools.</summary>
    public IChatClient? Model { get; init; }

    /// <inheritdoc/>
    protected override async IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var timers = new Timers(options.Conversation.TimeProvider);
        var sight = new Sight(ReadImage);
        var chat = options.Conversation.Chat?.Clone() ?? new();
        chat.Tools = [.. chat.Tools ?? [], .. new AssistantTools(timers, options.Conversation.TimeProvider).All, sight.Tool];
        var agent = new VoiceAgent(Model ?? new IntentChatClient(Intents), options with
        {
            Before = options.Before is { } before ? before + sight + timers : sight + timers,
            Conversation = options.Conversation with
            {
                Chat = chat,
                BargeIn = options.Conversation.BargeIn ?? (Model is null ? new AssistantBargeIn() : null),
            },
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
