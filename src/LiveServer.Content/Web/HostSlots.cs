namespace LiveServer.Content;

/// <summary>Limits how much runs at once for each host. A host is forgotten when nothing runs or waits for it.</summary>
internal sealed class HostSlots(int limit, TimeSpan patience, TimeProvider time)
{
    private readonly Lock _lock = new();
    private readonly Dictionary<string, (SemaphoreSlim Slots, int Users)> _hosts = new(StringComparer.OrdinalIgnoreCase);

    public async Task<T> RunAsync<T>(string host, Func<Task<T>> work, CancellationToken cancellationToken)
    {
        var slots = Count(host, +1);
        try
        {
            await EnterAsync(slots, cancellationToken);
            try
            {
                return await work();
            }
            finally
            {
                slots.Release();
            }
        }
        finally
        {
            Count(host, -1);
        }
    }

    private async Task EnterAsync(SemaphoreSlim slots, CancellationToken cancellationToken)
    {
        using var deadline = new CancellationTokenSource(patience, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, cancellationToken);
        try
        {
            await slots.WaitAsync(either.Token);
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw new ProcessorException(
                ContentErrors.FetchFailed, $"Other fetches from this host kept it waiting for {patience.TotalSeconds} seconds.");
        }
    }

    private SemaphoreSlim Count(string host, int change)
    {
        lock (_lock)
        {
            var (slots, users) = _hosts.Remove(host, out var known) ? known : (new(limit), 0);
            if (users + change > 0)
            {
                _hosts[host] = (slots, users + change);
            }

            return slots;
        }
    }
}
