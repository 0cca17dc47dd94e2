using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace LiveServer.Hosting.Sessions;

/// <summary>Owns the running sessions of this process, since one that is parked belongs to no request.</summary>
internal sealed class SessionRegistry
{
    private readonly Lock _lock = new();
    private readonly Dictionary<string, (Session Session, Task Running)> _sessions = [];
    private readonly SessionAdmission _admission;
    private readonly LiveServerOptions _options;
    private readonly IServiceScopeFactory _scopes;
    private readonly TimeProvider _time;
    private readonly ILogger _logger;
    private readonly SessionMetrics _metrics;
    private bool _isDraining;

    public SessionRegistry(
        SessionAdmission admission,
        IOptions<LiveServerOptions> options,
        IServiceScopeFactory scopes,
        TimeProvider time,
        ILogger<LiveSession> logger,
        SessionMetrics metrics)
    {
        (_admission, _options, _scopes, _time, _logger, _metrics) = (admission, options.Value, scopes, time, logger, metrics);
        Parked = new(_options.MaxParkedSessions);
        metrics.Observe(_lock, _sessions.Values.Select(entry => entry.Session));
    }

    public ParkedSessions Parked { get; }

    /// <summary>Starts a session that has been admitted, and gives its place back when it ends.</summary>
    public Session Start(LiveSession identity, string user, Func<LiveSession, Task<Processor>> factory, ResumeToken? token, bool isRebuilt)
    {
        var state = new SessionState(identity.Id, _options, _time, _logger, _metrics);
        var agent = new AgentSupervisor(state, new AgentFactory(factory, identity, _scopes, state));
        var session = new Session(state, agent, user, token is null ? null : new(state, token, isRebuilt), this);
        lock (_lock)
        {
            _sessions.Add(identity.Id, (session, RunAsync(session)));
            if (_isDraining)
            {
                state.End(SessionEnd.ServerStopping);
            }
        }

        return session;
    }

    public Session? Find(string id)
    {
        lock (_lock)
        {
            return _sessions.TryGetValue(id, out var entry) && !entry.Session.State.Ended.IsCompleted ? entry.Session : null;
        }
    }

    /// <summary>Ends every session between two turns, or at the deadline, and waits for their agents.</summary>
    public async Task DrainAsync(CancellationToken cancellationToken)
    {
        List<(Session Session, Task Running)> sessions;
        lock (_lock)
        {
            (_isDraining, sessions) = (true, [.. _sessions.Values]);
        }

        using var deadline = new CancellationTokenSource(_options.DrainTimeout, _time);
        await using var hurry = cancellationToken.Register(deadline.Cancel);
        await Task.WhenAll(sessions.Select(entry => entry.Session.DrainAsync(deadline.Token)));
        await Task.WhenAll(sessions.Select(entry => entry.Running)).WaitAsync(cancellationToken)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task RunAsync(Session session)
    {
        var (id, end) = (session.State.Id, SessionEnd.AgentFailed);
        try
        {
            _logger.SessionStarted(id);
            end = await session.RunAsync();
        }
        catch (Exception exception)
        {
            _logger.SessionBroke(exception, id);
        }

        lock (_lock)
        {
            _sessions.Remove(id);
            _metrics.CountEnd(session, end);
        }

        await _admission.LeaveAsync(session.User);
        var isUsual = end is SessionEnd.ClientClosed or SessionEnd.ClientLeft or SessionEnd.ServerStopping;
        _logger.SessionEnded(isUsual ? LogLevel.Debug : LogLevel.Information, id, end);
    }
}

/// <summary>Drains before Kestrel stops listening, so that <c>/readyz</c> and newcomers get an answer meanwhile.</summary>
internal sealed class ShutdownDrain(SessionRegistry sessions) : IHostedLifecycleService
{
    public Task StoppingAsync(CancellationToken cancellationToken) => sessions.DrainAsync(cancellationToken);

    public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
