using Microsoft.Extensions.Options;

namespace LiveServer.Hosting.Access;

/// <summary>Counts each user's requests and sessions. Safe for concurrent use.</summary>
internal interface IUserQuotas
{
    ValueTask<bool> TryRequestAsync(string user);

    /// <summary>Takes a place for a session, to be given back with <see cref="LeaveAsync"/>.</summary>
    ValueTask<bool> TryEnterAsync(string user);

    ValueTask LeaveAsync(string user);
}

/// <summary>The counts of one process.</summary>
internal sealed class UserQuotas(IOptions<LiveServerOptions> options, TimeProvider time) : IUserQuotas
{
    private const int MinUsersBeforeSweep = 1024;

    private readonly Lock _lock = new();
    private readonly Dictionary<string, Usage> _users = [];
    private int _sweepAt = MinUsersBeforeSweep;

    public ValueTask<bool> TryRequestAsync(string user) => Update(user, usage => usage.Requests.TryTake());

    public ValueTask<bool> TryEnterAsync(string user) =>
        Update(user, usage => usage.Sessions < options.Value.Users.MaxSessions && ++usage.Sessions > 0);

    public async ValueTask LeaveAsync(string user) => await Update(user, usage => --usage.Sessions >= 0);

    private ValueTask<bool> Update(string user, Func<Usage, bool> change)
    {
        lock (_lock)
        {
            if (_users.Count >= _sweepAt)
            {
                _users.Where(entry => entry.Value is { Sessions: 0, Requests.IsUnused: true }).ToList()
                    .ForEach(entry => _users.Remove(entry.Key));
                _sweepAt = Math.Max(MinUsersBeforeSweep, 2 * _users.Count);
            }

            var usage = _users[user] = _users.GetValueOrDefault(user)
                ?? new(new(options.Value.Users.RequestsPerMinute, TimeSpan.FromMinutes(1), time));
            return new(change(usage));
        }
    }

    private sealed record Usage(TokenBucket Requests)
    {
        public int Sessions { get; set; }
    }
}
