using LiveServer.Protocol;

namespace LiveServer.Hosting.Sessions;

/// <summary>
/// The agent's side of a session: it gives each client message its effect. Its session makes one call at a time, so it
/// needs no lock.
/// </summary>
internal sealed class AgentSupervisor(SessionState session, AgentFactory factory)
{
    private readonly AgentFailures _failures = new(session);
    private Metadata _config = Metadata.Empty;
    private AgentRun? _run;

    /// <summary>How much input the agent has yet to read. Any thread may ask.</summary>
    public int Waiting => _run?.Waiting ?? 0;

    /// <summary>Starts the agent with an empty config, unless it is running.</summary>
    public AgentRun Start() => _run ??= new(session, factory, _failures, _config, prepared: null, acknowledge: false);

    public ValueTask HandleAsync(ClientMessage message) => message.Kind switch
    {
        ClientMessageKind.Config => ConfigureAsync(message.Part.Metadata),
        ClientMessageKind.Reset => ReplaceAsync(prepared: null),
        _ => Start().DeliverAsync(message.Part),
    };

    public Task RetireAsync() => _run?.RetireAsync() ?? Task.CompletedTask;

    public Task StopAsync() => _run?.StopAsync() ?? Task.CompletedTask;

    // The new processor is made before the old one is retired, so that a refused config costs the client nothing.
    private async ValueTask ConfigureAsync(Metadata config)
    {
        var prepared = factory.CreateAsync(config, session.Stopping);
        await ((Task)prepared).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (prepared.Exception?.InnerException is ProcessorException { Code: ErrorCodes.InvalidConfig, Fatal: false } refused)
        {
            session.Logger.MessageRefused(session.Id, refused.Code);
            await session.ReportAsync(refused, session.Stopping);
            return;
        }

        _config = config;
        await ReplaceAsync(prepared);
    }

    private async ValueTask ReplaceAsync(Task<AgentInstance>? prepared)
    {
        if (_run is not null)
        {
            await _run.RetireAsync();
        }

        session.Turns.Reset();
        _run = new(session, factory, _failures, _config, prepared, acknowledge: true);
    }
}
