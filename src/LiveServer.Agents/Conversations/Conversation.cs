using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>Takes turns with the user on behalf of any chat model, and keeps the history.</summary>
/// <remarks>
/// <para>A turn is a final transcript, or typed text up to <c>turn_complete</c>. The reply is streamed text, function
/// calls and their results, and then <c>generation_complete</c>.</para>
/// <para>If the user speaks or types during a reply, it ends with <c>interrupted</c> instead. The history keeps the part
/// that was heard, and a result for every call.</para>
/// <para>Input text with the model's role is an announcement, such as a timer's: it is said as it is, once nobody is
/// talking. Transcripts and errors pass through.</para>
/// </remarks>
/// <param name="model">The model. The caller keeps ownership.</param>
/// <param name="options">Settings, or null for the defaults.</param>
public sealed class Conversation(IChatClient model, ConversationOptions? options = null) : Processor
{
    private readonly ConversationOptions _options = options ?? new();

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) =>
        Streams.Produce(
            (output, tasks) =>
                new TurnTaking(new FunctionInvokingChatClient(model, _options.LoggerFactory), _options, output, tasks)
                    .RunAsync(tasks.Buffer(input)),
            cancellationToken);
}
