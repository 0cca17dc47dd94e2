using Microsoft.Extensions.DependencyInjection;

namespace LiveServer.Hosting.Sessions;

/// <summary>Calls the application's factory for one session, each time with a fresh service scope and a deadline.</summary>
internal sealed class AgentFactory(
    Func<LiveSession, Task<Processor>> factory,
    LiveSession identity,
    IServiceScopeFactory scopes,
    SessionState session)
{
    /// <exception cref="ProcessorException">The factory threw or took too long.</exception>
    public async Task<AgentInstance> CreateAsync(Metadata config, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var instance = new AgentInstance(scopes.CreateAsyncScope());
        var context = identity with { Config = config, Services = instance.Services, Stopping = instance.Stopping };

        // On the pool, so that the deadline holds for a factory that blocks as well.
        var creating = Task.Run(() => factory(context), CancellationToken.None);
        try
        {
            instance.Processor = await creating.WaitAsync(session.Options.FactoryTimeout, session.Time, cancellationToken)
                ?? throw new InvalidOperationException("The factory returned no processor.");
            return instance;
        }
        catch (Exception exception)
        {
            var late = !creating.IsCompleted;
            await instance.DisposeAsync();
            cancellationToken.ThrowIfCancellationRequested();
            throw late
                ? new(ErrorCodes.FactoryFailed, $"The agent did not start within {session.Options.FactoryTimeout.TotalSeconds} seconds.")
                : ProcessorException.From(exception, ErrorCodes.FactoryFailed, "The agent could not start");
        }
    }
}

/// <summary>One processor, and the services that it was made with.</summary>
internal sealed class AgentInstance(AsyncServiceScope scope) : IAsyncDisposable
{
    private readonly CancellationTokenSource _stopping = new();

    public Processor Processor { get; set; } = Processor.PassThrough;

    public IServiceProvider Services => scope.ServiceProvider;

    public CancellationToken Stopping => _stopping.Token;

    public Task CancelAsync() => _stopping.CancelAsync();

    public async ValueTask DisposeAsync()
    {
        await CancelAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await scope.DisposeAsync();
    }
}
