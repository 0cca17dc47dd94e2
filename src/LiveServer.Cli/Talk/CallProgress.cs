using System.Text.Json;

namespace LiveServer.Cli.Talk;

/// <summary>Follows the agent's output: whether it owes an answer, how soon the last one began, and what it has cost.</summary>
internal sealed class CallProgress(TimeProvider time)
{
    // The protocol has no "that is all", so the end is a quiet spell, whose length depends on what is still owed.
    private static readonly TimeSpan AfterAnswer = TimeSpan.FromMilliseconds(700);
    private static readonly TimeSpan WithNothingHeard = TimeSpan.FromSeconds(8);
    private static readonly TimeSpan WhileAnswerOwed = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan CheckInterval = TimeSpan.FromMilliseconds(50);

    private readonly Lock _lock = new();
    private long _lastActivity;
    private long? _askedAt;
    private bool _heard;
    private bool _hasUnheardSound;

    public bool OwesAnswer { get; private set; }

    public bool IsReplying { get; private set; }

    /// <summary>From the end of the last question, typed or transcribed, to the first word or sound of its answer.</summary>
    public TimeSpan? Latency { get; private set; }

    public long Tokens { get; private set; }

    /// <summary>The model that the latest usage named.</summary>
    public string? Model { get; private set; }

    private TimeSpan Patience => OwesAnswer ? WhileAnswerOwed : _heard && !_hasUnheardSound ? AfterAnswer : WithNothingHeard;

    public void OnTyped()
    {
        lock (_lock)
        {
            (_heard, OwesAnswer, _askedAt) = (true, true, time.GetTimestamp());
        }
    }

    /// <summary>Some recognisers say nothing until an utterance is over, so silence after a sound may not be the end.</summary>
    public void OnPlayed(ReadOnlySpan<float> samples)
    {
        const float Audible = 0.1f;
        if (samples.ContainsAnyExceptInRange(-Audible, Audible))
        {
            Volatile.Write(ref _hasUnheardSound, true);
        }
    }

    public void OnReset()
    {
        lock (_lock)
        {
            (IsReplying, OwesAnswer, _askedAt) = (false, false, null);
        }
    }

    public void Observe(ProcessorPart part)
    {
        // An agent that returns the camera's frames would never fall quiet.
        if (part.IsLiveFrame)
        {
            return;
        }

        lock (_lock)
        {
            _lastActivity = time.GetTimestamp();
            _hasUnheardSound &= !part.IsEcho && !part.Metadata.IsTrue(MetadataKeys.IsFinal);
            if (part.Substream == Substreams.InputTranscription)
            {
                // A live model's transcript can trail its answer.
                var isFinal = part.Metadata.IsTrue(MetadataKeys.IsFinal);
                (_heard, OwesAnswer) = (_heard || isFinal, IsReplying || part.Text.Length > 0);
                _askedAt = isFinal && !IsReplying && OwesAnswer ? _lastActivity : null;
            }
            else if (part.IsInterruption)
            {
                (IsReplying, OwesAnswer) = (false, _askedAt is not null);
            }
            else if (part.IsGenerationComplete || part.Error is not null || part.IsEcho)
            {
                (_heard, IsReplying, OwesAnswer, _askedAt) = (_heard || !part.IsGenerationComplete, false, false, null);
            }
            else if (part.IsReply)
            {
                Latency = _askedAt is { } asked ? time.GetElapsedTime(asked) : Latency;
                (IsReplying, OwesAnswer, _askedAt) = (true, true, null);
            }

            AddUsage(part.Metadata);
        }
    }

    /// <summary>Waits until the agent has had its say.</summary>
    /// <exception cref="UsageException">It heard nothing, or never finished its answer.</exception>
    public async Task SettleAsync(CancellationToken cancellationToken)
    {
        Volatile.Write(ref _lastActivity, time.GetTimestamp());
        while (time.GetElapsedTime(Volatile.Read(ref _lastActivity)) < Patience)
        {
            await Task.Delay(CheckInterval, time, cancellationToken);
        }

        ThrowUnlessAnswered();
    }

    public void ThrowUnlessAnswered()
    {
        if (OwesAnswer || !_heard)
        {
            throw new UsageException(OwesAnswer ? "The agent did not finish its answer." : "The agent heard no speech in the recording.");
        }
    }

    private void AddUsage(Metadata metadata)
    {
        if (metadata.TryGetValue("usage", out var usage) && usage.ValueKind == JsonValueKind.Object)
        {
            Model = Metadata.FromJson(usage).GetString("model") ?? Model;
            Tokens += usage.TryGetProperty("total_tokens", out var total) && total.ValueKind == JsonValueKind.Number
                && total.TryGetInt32(out var count) ? count : 0;
        }
    }
}
