using LiveServer.Agents.Intents;
using LiveServer.Agents.Turns;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>Any chat model as a processor. It takes turns with the user, runs the tools and keeps the history.</summary>
/// <remarks>
/// <para>A turn is a final transcript, or text and attachments up to <c>turn_complete</c> or the end of the input. The latest camera
/// frame goes with it. The reply is streamed text, reasoning and images, function calls and their results, usage, and then
/// <c>generation_complete</c>. With a JSON response format, the text comes whole, as <c>application/json</c>.</para>
/// <para>If the user speaks or types during a reply, it ends with <c>interrupted</c> instead. The history keeps the part
/// that was heard, and a result for every call.</para>
/// <para>Input text with the model's role is an announcement, such as a timer's: it is said as it is, once nobody is
/// talking. Transcripts and errors pass through.</para>
/// <para>If the input ends while a tool waits for the client, the run ends there, and its checkpoint has the open request.</para>
/// </remarks>
/// <param name="model">The model. The caller keeps ownership.</param>
/// <param name="options">Settings, or null for the defaults.</param>
public sealed class Conversation(IChatClient model, ConversationOptions? options = null) : Processor
{
    private readonly ConversationOptions _options = DialogOptions.Checked(options ?? new());

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) =>
        Streams.Produce((output, tasks) => RunAsync(input, output, tasks), cancellationToken);

    private async Task RunAsync(IAsyncEnumerable<ProcessorPart> input, PartQueue output, TaskScope tasks)
    {
        using var brain = new Brain(model, _options);
        var bargeIn = _options.BargeIn
            ?? (model.GetService<IntentMatcher>() is { } intents ? new IntentTurns(intents) : new EnglishTurns());
        var loaded = await DialogOptions.LoadAsync(_options, tasks.Token);
        await new TurnTaking(new(loaded, brain.Tools, output, tasks), loaded, brain, bargeIn).RunAsync(tasks.Buffer(input));
    }
}
