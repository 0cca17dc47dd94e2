using LiveServer.Hosting.Access;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace LiveServer.Hosting.Sessions;

/// <summary>Counts running sessions across all agents, and refuses new ones at a cap or during shutdown.</summary>
internal sealed class SessionAdmission(IOptions<LiveServerOptions> options, IUserQuotas quotas, IHostApplicationLifetime lifetime)
{
    private readonly Lock _lock = new();
    private int _open;

    public Refusal? WhileStopping => lifetime.ApplicationStopping.IsCancellationRequested ? Unavailable("is shutting down") : null;

    /// <summary>Why anyone's new session would be refused now, or null.</summary>
    public Refusal? Refusal => WhileStopping
        ?? (Volatile.Read(ref _open) >= options.Value.MaxSessions
            ? Unavailable($"is at its limit of {options.Value.MaxSessions} sessions") : null);

    /// <summary>Takes a place, to be given back with <see cref="LeaveAsync"/>, or returns why not.</summary>
    public async ValueTask<Refusal?> EnterAsync(string user)
    {
        if (user != UserKeys.Anonymous && !await quotas.TryEnterAsync(user))
        {
            return new(
                StatusCodes.Status429TooManyRequests, $"You have {options.Value.Users.MaxSessions} sessions, which is the limit. End one.");
        }

        Refusal? refusal;
        lock (_lock)
        {
            refusal = Refusal;
            _open += refusal is null ? 1 : 0;
        }

        await (refusal is null || user == UserKeys.Anonymous ? default : quotas.LeaveAsync(user));
        return refusal;
    }

    public ValueTask LeaveAsync(string user)
    {
        lock (_lock)
        {
            _open--;
        }

        return user == UserKeys.Anonymous ? default : quotas.LeaveAsync(user);
    }

    private static Refusal Unavailable(string state) =>
        new(StatusCodes.Status503ServiceUnavailable, $"The server {state}. Try again shortly.");
}
