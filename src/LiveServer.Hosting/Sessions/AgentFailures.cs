namespace LiveServer.Hosting.Sessions;

/// <summary>Reports a session's failures, and decides whether and when its agent starts again.</summary>
internal sealed class AgentFailures(SessionState session)
{
    private int _inARow;

    /// <summary>Tells the client and the log, then waits out the backoff.</summary>
    /// <returns>False when the session ends instead.</returns>
    public async Task<bool> RecoverAsync(ProcessorException failure, TimeSpan ranFor, CancellationToken cancellationToken)
    {
        var options = session.Options;
        _inARow = ranFor >= options.HealthyAfter ? 1 : _inARow + 1;
        session.Logger.AgentFailed(failure, session.Id, failure.Code);
        var restarts = !failure.Fatal && _inARow <= options.MaxRestarts;
        var error = StateParts.Error(failure.Code, failure.Message, failure.Fatal);
        await session.SendAsync(restarts ? error.WithMetadata("restarted", true) : error, cancellationToken);
        if (restarts)
        {
            var delay = options.RestartDelay * Math.Pow(2, _inARow - 1);
            await Task.Delay(delay < options.HealthyAfter ? delay : options.HealthyAfter, session.Time, cancellationToken);
            return true;
        }

        if (!failure.Fatal)
        {
            var message = $"The agent failed {_inARow} times in a row, so the session ends. Connect again later.";
            await session.ReportAsync(new(ErrorCodes.TooManyFailures, message) { Fatal = true }, cancellationToken);
        }

        session.End(SessionEnd.AgentFailed);
        return false;
    }
}
