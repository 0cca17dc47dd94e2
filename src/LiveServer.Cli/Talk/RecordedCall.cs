using LiveServer.Audio;

namespace LiveServer.Cli.Talk;

/// <summary>Plays a recording to an agent at speaking pace, and hangs up once the agent has had its say.</summary>
internal static class RecordedCall
{
    // The protocol has no "that is all", so the end is a quiet spell, whose length depends on what is still owed.
    private static readonly TimeSpan AfterAnswer = TimeSpan.FromMilliseconds(700);
    private static readonly TimeSpan WithNothingHeard = TimeSpan.FromSeconds(8);
    private static readonly TimeSpan WhileAnswerOwed = TimeSpan.FromSeconds(60);

    /// <summary>The agent's output.</summary>
    /// <exception cref="UsageException">The agent heard nothing, or never finished its answer.</exception>
    public static IAsyncEnumerable<ProcessorPart> RunAsync(Processor agent, IAsyncEnumerable<ProcessorPart> recording, TimeProvider time) =>
        Streams.Produce(async (output, tasks) =>
        {
            var microphone = new PartQueue();
            var heardBack = tasks.Buffer(agent.RunAsync(microphone.ReadAllAsync()));
            var speaking = tasks.Start(async token =>
            {
                await microphone.WriteAllAsync(new AudioPacer(new() { TimeProvider = time }).RunAsync(recording, token), token);
                await microphone.WriteAsync(StateParts.AudioStreamEnd, token);
            });

            var (heard, owed) = (false, false);
            while (true)
            {
                var spoken = speaking.IsCompleted;
                var patience = !spoken ? AfterAnswer : owed ? WhileAnswerOwed : heard ? AfterAnswer : WithNothingHeard;
                var arrived = await heardBack.WaitToReadAsync(patience, time, tasks.Token);
                if (!arrived && !spoken)
                {
                    continue;
                }

                if (!arrived || await heardBack.ReadAsync(tasks.Token) is not { } part)
                {
                    break;
                }

                var fromUser = part.Substream == Substreams.InputTranscription;
                heard |= (fromUser && part.Metadata.IsTrue(MetadataKeys.IsFinal))
                    || part.Error is not null
                    || (part.Role == Roles.User && part.IsAudio);
                owed = part.IsGenerationComplete || part.IsInterruption || part.Error is not null ? false
                    : fromUser ? part.Text.Length > 0
                    : owed || part.IsReply;
                await output.WriteAsync(part, tasks.Token);
            }

            if (owed || !heard)
            {
                throw new UsageException(owed ? "The agent did not finish its answer." : "The agent heard no speech in the recording.");
            }
        });
}
