using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace LiveServer.Hosting.Sessions;

/// <summary>Counts open sessions across all agents, and refuses new ones at the cap or during shutdown.</summary>
internal sealed class SessionAdmission(IOptions<LiveServerOptions> options, IHostApplicationLifetime lifetime)
{
    private readonly Lock _lock = new();
    private int _open;

    /// <summary>Why a new session would be refused now, or null.</summary>
    public string? Refusal =>
        lifetime.ApplicationStopping.IsCancellationRequested ? "The server is shutting down."
        : Volatile.Read(ref _open) >= options.Value.MaxSessions ? $"The server is at its limit of {options.Value.MaxSessions} sessions."
        : null;

    /// <summary>Takes a place, to be given back with <see cref="Leave"/>, or returns why not.</summary>
    public string? Enter()
    {
        lock (_lock)
        {
            var refusal = Refusal;
            _open += refusal is null ? 1 : 0;
            return refusal;
        }
    }

    public void Leave()
    {
        lock (_lock)
        {
            _open--;
        }
    }
}
