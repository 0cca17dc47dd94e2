using LiveServer.Audio;
using LiveServer.Cli.Talk;
using LiveServer.Cli.Traces;

namespace LiveServer.Cli.Evaluation;

/// <summary>A microphone that stays open: it sends the room between recordings, and each 20 ms when it is over.</summary>
/// <param name="call">Where the sound goes.</param>
/// <param name="first">The first recording, whose room is heard until it is played.</param>
internal sealed class ScriptedMicrophone(AgentCall call, Speech first)
{
    private const int ChunkSamples = 320;

    private readonly long _started = call.Time.GetTimestamp();
    private volatile Playing _playing = new(first, Start: int.MaxValue, new());

    /// <summary>Set while something else sends audio.</summary>
    public bool IsMuted { get; set; }

    /// <summary>Starts a recording now. The task ends when the last of it has been sent.</summary>
    public Task PlayAsync(Speech speech, CancellationToken cancellationToken)
    {
        var now = SpeechBounds.SamplesIn(call.Time.GetElapsedTime(_started));
        _playing = new(speech, now, new(TaskCreationOptions.RunContinuationsAsynchronously));
        return _playing.Sent.Task.WaitAsync(cancellationToken);
    }

    public async Task RunAsync(CancellationToken cancellationToken)
    {
        var chunk = new float[ChunkSamples];
        for (var position = 0L; ; position += ChunkSamples)
        {
            await call.Time.DelayUntilAsync(_started, SpeechBounds.TimeOf(position + ChunkSamples), cancellationToken);
            var (speech, start, sent) = _playing;
            for (var index = 0; index < chunk.Length; index++)
            {
                chunk[index] = speech[position + index - start];
            }

            if (!IsMuted)
            {
                await call.SendAsync(
                    AudioFormat.Listening.Encode(chunk) with { Role = Roles.User, Substream = Substreams.Realtime }, cancellationToken);
            }

            if (position + ChunkSamples - start >= speech.Length)
            {
                sent.TrySetResult();
            }
        }
    }

    private sealed record Playing(Speech Speech, long Start, TaskCompletionSource Sent);
}
