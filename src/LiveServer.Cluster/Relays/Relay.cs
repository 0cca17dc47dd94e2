namespace LiveServer.Cluster.Relays;

/// <summary>
/// Copies bytes between a client's connection and a <see cref="Tunnel"/> on its session's node. It reads no frame, so pings, close
/// statuses and limits work as on a direct socket. One call is in flight each way, which keeps the order and slows a fast sender.
/// </summary>
internal sealed class Relay(
    Stream client,
    INodeService owner,
    Guid tunnel,
    ClusterCalls calls,
    ClusterMetrics metrics,
    TimeSpan sendTimeout,
    TimeProvider time)
{
    private const int ReadBytes = 16 * 1024;

    /// <summary>Runs until either side ends, and returns whether that was the session, with all its bytes handed on.</summary>
    public async Task<bool> RunAsync(CancellationToken cancellationToken)
    {
        var hasEndedInOrder = false;
        try
        {
            await using var copying = new TaskScope(cancellationToken);
            await Task.WhenAny(copying.Start(CopyToOwnerAsync), copying.Start(async token =>
            {
                await CopyToClientAsync(token);
                hasEndedInOrder = true;
            }));
        }
        finally
        {
            await (hasEndedInOrder ? Task.CompletedTask : calls.AskAsync("resume", CloseAsync, otherwise: false));
        }

        return hasEndedInOrder;
    }

    private async Task CopyToOwnerAsync(CancellationToken cancellationToken)
    {
        var buffer = new byte[ReadBytes];
        while (await client.ReadAsync(buffer, cancellationToken) is > 0 and var count)
        {
            await Counted(owner.WriteAsync(tunnel, buffer[..count])).WaitAsync(cancellationToken);
        }
    }

    private async Task CopyToClientAsync(CancellationToken cancellationToken)
    {
        while (await Counted(owner.ReadAsync(tunnel)).WaitAsync(cancellationToken) is { } bytes)
        {
            await client.WriteAsync(bytes, cancellationToken).AsTask().WaitAsync(sendTimeout, time, cancellationToken);
            await client.FlushAsync(cancellationToken);
        }
    }

    private async Task<bool> CloseAsync()
    {
        await owner.CloseAsync(tunnel);
        return true;
    }

    private T Counted<T>(T call)
        where T : Task
    {
        metrics.CountCall("relay", isAnswered: true);
        call.Ignore();
        return call;
    }
}
