using System.Runtime.CompilerServices;

namespace LiveServer;

/// <summary>Turns the failure of a stream into its last part.</summary>
internal static class ExceptionParts
{
    public static async IAsyncEnumerable<ProcessorPart> CatchAsync(
        Func<IAsyncEnumerable<ProcessorPart>> run,
        Func<Exception, string>? describe,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        // Deferred, so that a function that throws before it returns a stream is caught too.
        await using var parts = AsyncEnumerable.Repeat(run, 1).SelectMany(start => start()).GetAsyncEnumerator(cancellationToken);
        ProcessorPart? failure = null;
        while (failure is null)
        {
            try
            {
                if (!await parts.MoveNextAsync())
                {
                    yield break;
                }
            }
            catch (Exception exception) when (!cancellationToken.IsCancellationRequested)
            {
                failure = ProcessorPart.FromText((describe ?? DescribeSafely)(exception)) with
                {
                    MediaType = MediaType.Exception,
                    Substream = Substreams.Status,
                    Metadata = Metadata.Of("exception_type", exception.GetType().Name),
                };
            }

            yield return failure ?? parts.Current;
        }
    }

    private static string DescribeSafely(Exception exception) =>
        exception is ProcessorException ? exception.Message : $"A processor failed with {exception.GetType().Name}.";
}
