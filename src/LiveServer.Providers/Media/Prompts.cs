using LiveServer.Agents.Conversations;
using Microsoft.Extensions.AI;

namespace LiveServer.Providers.Media;

/// <summary>The turns of a model that keeps no history and answers each prompt whole.</summary>
internal static class Prompts
{
    public static IAsyncEnumerable<ProcessorPart> AnswerEachAsync(
        IAsyncEnumerable<ProcessorPart> input,
        string progress,
        Func<ChatMessage, CancellationToken, Task<IEnumerable<AIContent>>> answer,
        CancellationToken cancellationToken) => Streams.Produce(
        async (output, tasks) =>
        {
            var turn = new UserTurn(new ConversationOptions());
            await foreach (var part in input.Append(StateParts.GenerationComplete).WithCancellation(tasks.Token))
            {
                if ((part.Error is not null ? part : part.IsAudio || part.IsThought ? null : turn.Add(part)) is { } error)
                {
                    await output.WriteAsync(error, tasks.Token);
                }

                // The end of another model's reply ends a prompt too, so that one can write it.
                if ((part.IsGenerationComplete || part.Metadata.IsTrue(MetadataKeys.TurnComplete)) && turn.Take() is { } prompt)
                {
                    await output.WriteAsync(ProcessorPart.FromText(progress) with { Substream = Substreams.Status }, tasks.Token);
                    await output.WriteAllAsync(
                        Streams.Of([.. await AnswerAsync(prompt, answer, tasks.Token), StateParts.GenerationComplete]), tasks.Token);
                }
            }
        },
        cancellationToken);

    private static async Task<IEnumerable<ProcessorPart>> AnswerAsync(
        ChatMessage prompt,
        Func<ChatMessage, CancellationToken, Task<IEnumerable<AIContent>>> answer,
        CancellationToken cancellationToken)
    {
        try
        {
            return (await answer(prompt, cancellationToken)).Select(ChatParts.ToPart).OfType<ProcessorPart>();
        }
        catch (ProcessorException failure) when (!failure.Fatal)
        {
            return [StateParts.Error(failure.Code, failure.Message)];
        }
    }
}
