using System.Runtime.CompilerServices;

namespace LiveServer.Cli.Traces;

/// <summary>Who was talked to, and when.</summary>
internal sealed record TraceHeader(string Agent, string Model, string Session, DateTimeOffset Started, Metadata Config);

/// <summary>A part that the agent read or wrote, and when, counted from the agent's start.</summary>
internal sealed record TraceEvent(TimeSpan At, bool IsInput, ProcessorPart Part);

/// <summary>The reasons that a trace ends for. Only after the first two is it whole.</summary>
internal static class TraceEndings
{
    public const string Closed = "closed";
    public const string Failed = "failed";
    public const string Full = "full";
    public const string Overrun = "overrun";
}

/// <summary>A recorded conversation. It has no ending if it is still being written, or if its server was killed.</summary>
internal sealed record Trace(TraceHeader Header, IReadOnlyList<TraceEvent> Events, string? Ending)
{
    /// <summary>Gives what the user sent again, each part at its time.</summary>
    public Source Replay(TimeProvider time) => Source.Create(token => ReplayAsync(time, token));

    // These name a call or a reply of the recorded run, and would mean nothing to another.
    private static bool IsAnswer(ProcessorPart part) =>
        part.FunctionResponse is not null
        || (part.IsControl && part.Metadata.Keys.Any(key => key is MetadataKeys.Approval or MetadataKeys.Hook or MetadataKeys.Playback));

    private async IAsyncEnumerable<ProcessorPart> ReplayAsync(
        TimeProvider time,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var (started, isMicrophoneOn) = (time.GetTimestamp(), false);
        foreach (var (at, _, part) in Events.Where(recorded => recorded.IsInput && !IsAnswer(recorded.Part)))
        {
            await time.DelayUntilAsync(started, at, cancellationToken);
            isMicrophoneOn = part.IsAudio || (isMicrophoneOn && !part.IsAudioStreamEnd);
            yield return part;
        }

        if (isMicrophoneOn)
        {
            yield return StateParts.AudioStreamEnd;
        }
    }
}

internal static class Schedules
{
    /// <summary>Waits for a time counted from a timestamp, so that the lateness of many waits does not add up.</summary>
    public static Task DelayUntilAsync(this TimeProvider time, long started, TimeSpan due, CancellationToken cancellationToken) =>
        Task.Delay(
            TimeSpan.FromMilliseconds(Math.Max(0, Math.Ceiling((due - time.GetElapsedTime(started)).TotalMilliseconds))),
            time,
            cancellationToken);
}
