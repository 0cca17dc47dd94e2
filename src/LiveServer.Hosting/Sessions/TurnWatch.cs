namespace LiveServer.Hosting.Sessions;

/// <summary>Follows a session's turns from the parts that pass: for their latency, for idleness, and for a good moment to stop.</summary>
internal sealed class TurnWatch(TimeProvider time, SessionMetrics metrics)
{
    private readonly Lock _lock = new();
    private TaskCompletionSource? _quiet;
    private Phase _phase;
    private long? _textOwedSince;
    private long? _audioOwedSince;
    private long _inputs;
    private long _outputs;

    private enum Phase
    {
        Quiet,
        UserSpeaking,
        Asked,
        Replying,
    }

    public long Inputs => Volatile.Read(ref _inputs);

    public long Outputs => Volatile.Read(ref _outputs);

    public void SeeInput(ProcessorPart part)
    {
        _inputs++;
        if (part.Metadata.IsTrue(MetadataKeys.TurnComplete))
        {
            Enter(Phase.Asked);
        }
    }

    public void SeeOutput(ProcessorPart part)
    {
        Interlocked.Increment(ref _outputs);
        if (part.Substream == Substreams.InputTranscription)
        {
            Enter(!part.Metadata.IsTrue(MetadataKeys.IsFinal) ? Phase.UserSpeaking : part.Text.Length > 0 ? Phase.Asked : Phase.Quiet);
        }
        else if (part.IsControl)
        {
            SeeState(part);
        }
        else if (part.Role == Roles.Model && !part.IsReserved)
        {
            Measure(ref part.IsAudio ? ref _audioOwedSince : ref _textOwedSince, part.IsAudio ? "first_audio" : "first_token");
            Enter(Phase.Replying);
        }
        else if (_phase == Phase.Asked && !part.IsReserved)
        {
            // An agent that does not answer as a model, such as an echo, marks no end either.
            Enter(Phase.Quiet);
        }
    }

    public void Reset() => Enter(Phase.Quiet);

    /// <summary>Completes once no turn is open.</summary>
    public Task WhenQuietAsync()
    {
        lock (_lock)
        {
            return _phase == Phase.Quiet ? Task.CompletedTask : (_quiet ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
        }
    }

    private void SeeState(ProcessorPart part)
    {
        var error = part.Role == Roles.User ? null : part.Error;
        if (error is not null)
        {
            metrics.CountError(error.Code);
        }

        // An interruption that follows a new turn belongs to the reply before it.
        if (part.IsGenerationComplete || (part.IsInterruption && _phase == Phase.Replying) || (error is not null && _phase == Phase.Asked))
        {
            Enter(Phase.Quiet);
        }
    }

    private void Measure(ref long? owedSince, string stage)
    {
        lock (_lock)
        {
            if (owedSince is { } since)
            {
                Measures.RecordStage(stage, time.GetElapsedTime(since));
                owedSince = null;
            }
        }
    }

    private void Enter(Phase phase)
    {
        lock (_lock)
        {
            _phase = phase;
            if (phase != Phase.Replying)
            {
                _textOwedSince = _audioOwedSince = phase == Phase.Asked ? time.GetTimestamp() : null;
            }

            if (phase == Phase.Quiet)
            {
                _quiet?.SetResult();
                _quiet = null;
            }
        }
    }
}
