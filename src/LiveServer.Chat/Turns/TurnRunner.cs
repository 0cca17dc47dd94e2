using System.Security.Cryptography;
using LiveServer.Hosting;
using LiveServer.Hosting.Sessions;
using LiveServer.Threads.Sessions;
using LiveServer.Threads.Storage;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace LiveServer.Chat.Turns;

/// <summary>Starts a turn for any protocol. Whatever can be refused is refused here, while a status can still be sent.</summary>
internal sealed partial class TurnRunner(
    Conversations conversations,
    SessionAdmission admission,
    SessionMetrics metrics,
    IServiceScopeFactory scopes,
    IOptions<LiveServerOptions> server,
    IOptions<LiveChatOptions> options,
    IHostApplicationLifetime lifetime,
    TimeProvider time,
    ILogger<LiveSession> logger)
{
    private bool _hasWarned;

    public LiveServerOptions Server => server.Value;

    public TimeProvider Time => time;

    /// <summary>The turn counts as a session until it has been run, which the caller must do.</summary>
    /// <exception cref="ProcessorException">The request is refused. <see cref="ThreadException.ToRefusal"/> gives the status.</exception>
    public async Task<Turn> StartAsync(Caller caller, TurnRequest request, CancellationToken cancellationToken)
    {
        if (await admission.EnterAsync(caller.User) is { } refusal)
        {
            metrics.CountRefusal(refusal.Status);
            throw new ThreadException(refusal.Status, refusal.Reason);
        }

        TurnStore? store = null;
        try
        {
            store = await conversations.OpenAsync(caller, request, cancellationToken);
            store.ReplyId = request.ReplyId;
            var session = new SessionState(RandomNumberGenerator.GetHexString(20, lowercase: true), Server, time, logger, metrics);
            var offer = new StoreOffer(store);
            var agent = await CreateAsync(caller, request, store.ThreadId, offer, session, cancellationToken);
            if (!offer.IsTaken && store.Start.Messages.Count > 0 && !Interlocked.Exchange(ref _hasWarned, true))
            {
                LogNoStore(logger);
            }

            return new(agent, store, new(store.Start, request.Answers), session, options.Value, LeaveAsync)
            {
                HasStore = offer.IsTaken,
                ServerStopping = lifetime.ApplicationStopping,
            };
        }
        catch
        {
            await LeaveAsync();
            throw;
        }

        async Task LeaveAsync()
        {
            try
            {
                await (store?.CloseAsync() ?? Task.CompletedTask);
            }
            finally
            {
                await admission.LeaveAsync(caller.User);
            }
        }
    }

    [LoggerMessage(LogLevel.Information, "A chat agent was not given session.Store, so it does not see the earlier turns.")]
    private static partial void LogNoStore(ILogger logger);

    private async Task<AgentInstance> CreateAsync(
        Caller caller,
        TurnRequest request,
        string? threadId,
        StoreOffer offer,
        SessionState session,
        CancellationToken cancellationToken)
    {
        var identity = offer.Extend(new()
        {
            Id = session.Id,
            User = caller.Principal,
            RouteValues = caller.RouteValues,
            ThreadId = threadId,
            IsTextOnly = true,
            Services = null!, // The factory gives it a scope.
        });
        try
        {
            return await new AgentFactory(async made => offer.Complete(await caller.Factory(made)), identity, scopes, session)
                .CreateAsync(request.Config, cancellationToken);
        }
        catch (ProcessorException failure) when (failure.Code == ErrorCodes.InvalidConfig)
        {
            throw ThreadException.Invalid(failure.Message);
        }
        catch (ProcessorException failure)
        {
            logger.AgentFailed(failure, session.Id, failure.Code);
            throw new ThreadException(StatusCodes.Status500InternalServerError, failure.Message, failure.Code);
        }
    }
}
