using System.Diagnostics.CodeAnalysis;
using LiveServer.Protocol;

namespace LiveServer.Hosting.Sessions;

/// <summary>
/// An agent from one config or reset to the next. It replaces a processor that fails or ends, and the input that one had
/// not read goes to its successor.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A token source with no timer and no link holds no resource.")]
internal sealed class AgentRun
{
    private const int MaxGracePeriods = 8;

    private readonly SessionState _session;
    private readonly AgentFactory _factory;
    private readonly AgentFailures _failures;
    private readonly Metadata _config;
    private readonly PartQueue _inbox;
    private readonly CancellationTokenSource _cancellation = new();
    private readonly CancellationTokenRegistration _link;
    private readonly TaskCompletionSource _firstAttempt = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Task _running;
    private volatile TaskCompletionSource? _stalled;
    private long _takenBefore;
    private bool _owesAcknowledgement;

    /// <summary>Starts the run, with <paramref name="prepared"/> as the first call of the factory if that was already made.</summary>
    public AgentRun(
        SessionState session,
        AgentFactory factory,
        AgentFailures failures,
        Metadata config,
        Task<AgentInstance>? prepared,
        bool acknowledge)
    {
        (_session, _factory, _failures, _config, _owesAcknowledgement) = (session, factory, failures, config, acknowledge);
        _inbox = new(session.Options.Queues);
        _link = session.Stopping.Register(_cancellation.Cancel);
        var token = _cancellation.Token;
        _running = Task.Run(() => SuperviseAsync(prepared, token), CancellationToken.None);
    }

    public int Waiting => _inbox.Count;

    private LiveServerOptions Options => _session.Options;

    /// <summary>Queues input. If there is no room for too long, the processor is replaced by one that may read it.</summary>
    public ValueTask DeliverAsync(ProcessorPart part)
    {
        var writing = _inbox.WriteAsync(part, _session.Stopping);
        return writing.IsCompleted ? writing : WithDeadlineAsync(writing);
    }

    /// <summary>Ends the input, gives the processor a moment to answer what it has, and stops it.</summary>
    public async Task RetireAsync()
    {
        _inbox.Complete();
        await Task.WhenAny(_firstAttempt.Task, _running);
        for (var (periods, waiting) = (0, int.MaxValue); periods < MaxGracePeriods && _inbox.Count < waiting; periods++)
        {
            waiting = _inbox.Count;
            await _running.WaitAsync(Options.ReplaceGrace, _session.Time, _session.Stopping)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await StopAsync();

        // Even if no processor ever ran, since a client matches acknowledgements to its requests by their order.
        await AcknowledgeAsync(_session.Stopping);
    }

    /// <summary>Cancels the processor and waits for it. None of its output reaches the outbox afterwards.</summary>
    public async Task StopAsync()
    {
        await _cancellation.CancelAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _running;
        _link.Dispose();
    }

    private async Task AcknowledgeAsync(CancellationToken cancellationToken)
    {
        if (_owesAcknowledgement)
        {
            await _session.Outbox.WriteAsync(ControlMessages.HealthCheck, cancellationToken);
            _owesAcknowledgement = false;
        }
    }

    private async ValueTask WithDeadlineAsync(ValueTask writing)
    {
        var patience = Options.InputTimeout;
        await using var deadline = _session.Time.CreateTimer(_ => _stalled?.TrySetResult(), null, patience, patience);
        await writing;
    }

    private async Task SuperviseAsync(Task<AgentInstance>? prepared, CancellationToken cancellationToken)
    {
        try
        {
            var again = await AttemptAsync(prepared ?? _factory.CreateAsync(_config, cancellationToken), cancellationToken);
            while (again)
            {
                again = await AttemptAsync(_factory.CreateAsync(_config, cancellationToken), cancellationToken);
            }
        }
        catch (OperationCanceledException)
        {
            // Replaced, or the session is over.
        }
        catch (Exception exception)
        {
            // It failed while it was being stopped, which is no news for the client.
            _session.Logger.AgentFailed(exception, _session.Id, ErrorCodes.ProcessorFailed);
        }
    }

    /// <summary>Runs one processor to its end, and returns whether another should follow.</summary>
    private async Task<bool> AttemptAsync(Task<AgentInstance> creating, CancellationToken cancellationToken)
    {
        var started = _session.Time.GetTimestamp();
        try
        {
            await using var instance = await creating;
            await AcknowledgeAsync(cancellationToken);
            _firstAttempt.TrySetResult();
            await RunAsync(instance, cancellationToken);
        }
        catch (Exception exception) when (!cancellationToken.IsCancellationRequested)
        {
            _firstAttempt.TrySetResult();
            var failure = ProcessorException.From(exception, ErrorCodes.ProcessorFailed, "The agent failed");
            return await _failures.RecoverAsync(failure, _session.Time.GetElapsedTime(started), cancellationToken);
        }

        return await WaitForInputAsync(cancellationToken);
    }

    private async Task RunAsync(AgentInstance instance, CancellationToken cancellationToken)
    {
        var stalled = _stalled = new(TaskCreationOptions.RunContinuationsAsynchronously);
        _takenBefore = _inbox.Taken;
        _inbox.ReaderThread = instance.Processor.NeverBlocks ? ReaderThread.Writers : ReaderThread.Pool;
        var forwarding = Task.Run(() => ForwardAsync(instance), CancellationToken.None);
        await ((Task)Task.WhenAny(forwarding, stalled.Task)).WaitAsync(cancellationToken)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!forwarding.IsCompleted)
        {
            var stopping = Task.WhenAll(instance.CancelAsync(), forwarding);
            await stopping.WaitAsync(Options.StopTimeout, _session.Time, CancellationToken.None)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (!stopping.IsCompleted)
            {
                _session.Logger.AgentIgnoredCancellation(_session.Id, Options.StopTimeout);
            }

            cancellationToken.ThrowIfCancellationRequested();
            throw new ProcessorException(
                ErrorCodes.ProcessorStalled,
                $"The agent read no input for {Options.InputTimeout.TotalSeconds} seconds, so it is being restarted.");
        }

        await forwarding;
    }

    private async Task ForwardAsync(AgentInstance instance)
    {
        await foreach (var part in instance.Processor.RunAsync(_inbox.ReadAllAsync(instance.Stopping), instance.Stopping))
        {
            var (content, state) = StateParts.Separate(part);
            if (content is not null)
            {
                await _session.SendAsync(content, instance.Stopping);
            }

            if (state is not null)
            {
                await _session.SendAsync(state, instance.Stopping);
            }

            if (part.Error is { Fatal: true } && part.Role != Roles.User)
            {
                _session.End(SessionEnd.AgentFailed);
            }
        }
    }

    /// <summary>A processor that has finished is followed by another once there is input for it.</summary>
    private async Task<bool> WaitForInputAsync(CancellationToken cancellationToken)
    {
        _inbox.ReaderThread = ReaderThread.Pool;
        if (_inbox.Taken > _takenBefore)
        {
            await _inbox.WaitToReadAsync(Timeout.InfiniteTimeSpan, _session.Time, cancellationToken);
            return _inbox.Count > 0;
        }

        // It wants no input, so each message only sets it off once. Left in the queue, one would restart it for ever.
        return await _inbox.ReadAsync(cancellationToken) is not null;
    }
}
