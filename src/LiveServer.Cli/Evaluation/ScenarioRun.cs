using System.IO.Enumeration;
using LiveServer.Cli.Talk;
using LiveServer.Cli.Traces;

namespace LiveServer.Cli.Evaluation;

/// <summary>Plays the user of one scenario, in real time, and gives each of the agent's parts to the step that caused it.</summary>
internal sealed class ScenarioRun
{
    // The room is heard for a moment before anybody speaks, as it is on a real call.
    private static readonly TimeSpan LeadIn = TimeSpan.FromMilliseconds(500);

    // The protocol has no "that is all", so a step ends with a quiet spell.
    private static readonly TimeSpan QuietAfterAnswer = TimeSpan.FromMilliseconds(700);
    private static readonly TimeSpan QuietForSilence = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan CheckInterval = TimeSpan.FromMilliseconds(10);

    private readonly Lock _lock = new();
    private readonly Scenario _scenario;
    private readonly AgentCall _call;
    private readonly TimeProvider _time;
    private readonly long _started;
    private readonly List<Observation> _seen = [new()];
    private readonly Observation _greeting = new();
    private Observation? _answering;
    private TimeSpan _lastActivity;
    private bool _hasBegun;
    private bool _isFinished;
    private volatile bool _isReady;

    public ScenarioRun(Scenario scenario, Func<CancellationToken, Processor> createAgent, TimeProvider time)
    {
        (_scenario, _time, _started) = (scenario, time, time.GetTimestamp());
        _hasBegun = scenario.Steps[0].OnlyListens;
        _call = new(stopping => NotingWhenReady(createAgent(stopping)), new() { Video = scenario.Camera }, time) { Approver = Answer };
    }

    private TimeSpan Now => _time.GetElapsedTime(_started);

    private Step Current => _scenario.Steps[_seen.Count - 1];

    public async Task<ScenarioResult> RunAsync(CancellationToken cancellationToken)
    {
        string? stopped;
        try
        {
            await _call.RunAsync(PlayUserAsync, Observe, cancellationToken);
            stopped = _isFinished || (_seen.Count == _scenario.Steps.Count && _seen[^1].WasAnswered) ? null : "The agent ended the call.";
        }
        catch (Exception failure) when (!cancellationToken.IsCancellationRequested)
        {
            stopped = failure is ProcessorException or UsageException ? failure.Message : $"The agent failed: {failure.Message}";
        }

        _seen[0].Errors.InsertRange(0, _greeting.Errors);
        return new(_scenario, [.. _scenario.Steps.Select(Judge)], Now);

        StepResult Judge(Step step, int index) => _seen.ElementAtOrDefault(index) is not { } seen
            ? new(step, null, [])
            : new(step, seen, [.. index == _seen.Count - 1 && stopped is not null
                ? step.Expect.UnexpectedErrors(seen, step.Place).Append($"{step.Place}: {stopped}")
                : step.Expect.Check(seen, step.Place)]);
    }

    // Loading and connecting are no part of the first answer's latency. They are over when the agent first asks for input.
    private Processor NotingWhenReady(Processor agent) => Processor.Create((input, token) =>
    {
        var reader = Processor.Create(parts =>
        {
            _isReady = true;
            return parts;
        });
        return agent.RunAsync(reader.RunAsync(input, token), token);
    });

    private ProcessorPart Answer(ApprovalRequest request)
    {
        lock (_lock)
        {
            return Current.Approve.Any(pattern => FileSystemName.MatchesSimpleExpression(pattern, request.Name, ignoreCase: false))
                ? request.Approve()
                : request.Deny();
        }
    }

    private void Observe(ProcessorPart part)
    {
        lock (_lock)
        {
            // An answer belongs to the step in which it began, however long it goes on.
            var (now, current) = (Now, _hasBegun ? _seen[^1] : _greeting);
            var (owner, isEcho) = (_answering ?? current, part is { IsEcho: true, IsText: true });
            if (part.IsSpoken || isEcho || part is { IsReply: true, IsAudio: true })
            {
                (_answering = owner).AddAnswer(part, now);
            }

            (part.FunctionCall is null ? current : owner).Add(part);
            current.WasAnswered |= part.Error is not null;
            if (part.IsInterruption && owner != current)
            {
                current.StoppedAfter ??= owner.LastOfAnswer > current.InputStart ? owner.LastOfAnswer - current.InputStart : default;
            }

            if (part.IsInterruption || part.IsGenerationComplete || isEcho)
            {
                owner.EndAnswer();
                (owner.WasAnswered, _answering) = (owner.WasAnswered || !part.IsInterruption || _answering is not null, null);
            }

            _lastActivity = part.IsLiveFrame || part is { IsEcho: true, IsAudio: true } ? _lastActivity : now;
            _isReady = true;
        }
    }

    private async Task PlayUserAsync(CancellationToken cancellationToken)
    {
        await UntilAsync(() => _isReady, "The agent did not start", cancellationToken);
        await using var tasks = new TaskScope(cancellationToken);
        var first = _scenario.Steps.Select(step => step.Speech).FirstOrDefault(speech => speech is not null);
        var microphone = first is null ? null : new ScriptedMicrophone(_call, first);
        _ = tasks.Start(token => microphone?.RunAsync(token) ?? Task.CompletedTask);
        if (_scenario.Steps[0] is { OnlyListens: false, Trace: null })
        {
            await Task.Delay(LeadIn, _time, cancellationToken);
            await UntilAsync(() => _answering is null, "The greeting did not end", cancellationToken);
        }

        foreach (var (index, step) in _scenario.Steps.Index())
        {
            var seen = Begin(index);
            await SendAsync(step, microphone, cancellationToken);
            await (_scenario.Steps.ElementAtOrDefault(index + 1)?.InterruptAt is { } delay
                ? AwaitMomentAsync(seen, delay, cancellationToken)
                : AwaitAnswerAsync(step, seen, cancellationToken));
        }

        _isFinished = true;
    }

    private Observation Begin(int index)
    {
        lock (_lock)
        {
            _seen.AddRange(index == 0 ? [] : [new()]);
            var (step, seen, now) = (Current, _seen[^1], Now);
            if (step.InterruptAt is not null && _answering is null)
            {
                throw new UsageException("The earlier answer was over before it could be interrupted. Lower interrupt_at_ms.");
            }

            (_hasBegun, seen.IsTimed) = (true, step.Trace is null);
            seen.InputStart = now + SpeechBounds.TimeOf(step.Speech?.Bounds.Start ?? 0);
            seen.InputEnd = now + SpeechBounds.TimeOf(step.Speech?.Bounds.End ?? 0);
            return seen;
        }
    }

    private async Task SendAsync(Step step, ScriptedMicrophone? microphone, CancellationToken cancellationToken)
    {
        // An agent that stops reading holds the input up.
        var length = step.Trace?.Events is [.., var last] ? last.At : SpeechBounds.TimeOf(step.Speech?.Length ?? 0);
        using var deadline = new CancellationTokenSource(length + step.Timeout, _time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, deadline.Token);
        try
        {
            await (step.Text is { } text ? _call.TypeAsync(text, either.Token).AsTask() : Task.CompletedTask);
            await (step.Speech is { } speech ? microphone!.PlayAsync(speech, either.Token) : Task.CompletedTask);
            microphone?.IsMuted = step.Trace is not null;
            await foreach (var part in step.Trace?.Replay(_time).RunAsync(Streams.Of(), either.Token) ?? Streams.Of())
            {
                await _call.SendAsync(part, either.Token);
            }

            microphone?.IsMuted = false;
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw new UsageException("The agent stopped reading its input.");
        }
    }

    private async Task AwaitMomentAsync(Observation seen, TimeSpan delay, CancellationToken cancellationToken)
    {
        await UntilAsync(() => seen.AnswerStart is not null, "No answer began", cancellationToken);
        await _time.DelayUntilAsync(_started, seen.AnswerStart!.Value + delay, cancellationToken);
    }

    private async Task AwaitAnswerAsync(Step step, Observation seen, CancellationToken cancellationToken)
    {
        var (sent, isSilent) = (Now, step.Expect.IsSilent);
        bool IsOver() => (_answering is null || seen.Errors.Count > 0) && (isSilent || (seen.WasAnswered && !_call.Progress.OwesAnswer));

        // The quiet spell is not the agent's time, so an answer that ends just before the deadline is in time.
        var quiet = isSilent ? QuietForSilence : QuietAfterAnswer;
        await UntilAsync(
            () => IsOver() && Now - sent >= quiet && Now - _lastActivity >= quiet,
            () => IsOver() ? "The agent did not fall quiet"
                : _answering is null && seen.AnswerStart is null ? "No answer came"
                : "The answer did not end",
            grace: () => IsOver() ? quiet + quiet : default,
            cancellationToken);
    }

    private Task UntilAsync(Func<bool> isDone, string complaint, CancellationToken cancellationToken) =>
        UntilAsync(isDone, () => complaint, grace: () => default, cancellationToken);

    private async Task UntilAsync(Func<bool> isDone, Func<string> complaint, Func<TimeSpan> grace, CancellationToken cancellationToken)
    {
        var from = Now;
        while (true)
        {
            lock (_lock)
            {
                if (isDone())
                {
                    return;
                }

                if (Now - from > Current.Timeout + grace())
                {
                    throw new UsageException($"{complaint()} within timeout_ms, which is {Current.Timeout.TotalMilliseconds:0}.");
                }
            }

            await Task.Delay(CheckInterval, _time, cancellationToken);
        }
    }
}
