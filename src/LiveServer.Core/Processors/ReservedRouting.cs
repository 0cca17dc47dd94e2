namespace LiveServer;

/// <summary>The shortcut that the status, debug and ui substreams take.</summary>
internal static class ReservedRouting
{
    /// <summary>Writes a stream to <paramref name="queue"/> and completes it. Reserved parts go to <paramref name="reserved"/>.</summary>
    public static async Task FillAsync(
        this PartQueue queue,
        IAsyncEnumerable<ProcessorPart> parts,
        PartQueue reserved,
        CancellationToken cancellationToken)
    {
        await foreach (var part in parts.WithCancellation(cancellationToken))
        {
            await (part.IsReserved ? reserved : queue).WriteAsync(part, cancellationToken);
        }

        queue.Complete();
    }
}
