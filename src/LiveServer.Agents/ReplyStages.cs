using System.Runtime.CompilerServices;

namespace LiveServer.Agents;

/// <summary>Helps with the stages that follow a model.</summary>
public static class ReplyStages
{
    /// <summary>Leads the user's transcripts, which a model passes on with its reply, straight past <paramref name="stage"/>.</summary>
    public static Processor OnReplies(this Processor stage)
    {
        ArgumentNullException.ThrowIfNull(stage);
        return Processor.Create((input, cancellationToken) => Streams.Produce(
            (output, tasks) => output.WriteAllAsync(stage.RunAsync(RepliesAsync(input, output, tasks.Token), tasks.Token), tasks.Token),
            cancellationToken));
    }

    private static async IAsyncEnumerable<ProcessorPart> RepliesAsync(
        IAsyncEnumerable<ProcessorPart> input,
        PartQueue transcripts,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        await foreach (var part in input.WithCancellation(cancellationToken))
        {
            if (part.Substream == Substreams.InputTranscription)
            {
                await transcripts.WriteAsync(part, cancellationToken);
            }
            else
            {
                yield return part;
            }
        }
    }
}
