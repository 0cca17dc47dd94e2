namespace LiveServer.Content;

/// <summary>Limits how much runs at once for each host. A host is forgotten when nothing runs or waits for it.</summary>
internal sealed class HostSlots(int limit)
{
    private readonly Lock _lock = new();
    private readonly Dictionary<string, (SemaphoreSlim Slots, int Users)> _hosts = new(StringComparer.OrdinalIgnoreCase);

    public async Task<T> RunAsync<T>(string host, Func<Task<T>> work, CancellationToken cancellationToken)
    {
        var slots = Count(host, +1);
        try
        {
            await slots.WaitAsync(cancellationToken);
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
