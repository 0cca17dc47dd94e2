using LiveServer.Agents.Conversations;
using LiveServer.Agents.Voice;
using LiveServer.Audio;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents;

/// <summary>The stages around the model of a <see cref="VoiceAgent"/>.</summary>
public sealed record VoiceAgentOptions
{
    /// <summary>
    /// Turns audio into transcripts, usually <c>new VoiceActivity(…) + new SpeechToText(…)</c>. Without it, audio is refused.
    /// </summary>
    public Processor? Listener { get; init; }

    /// <summary>The voice. Without it, replies are text alone, streamed as they come.</summary>
    public ISpeechSynthesizer? Synthesizer { get; init; }

    /// <summary>
    /// Whether the agent's own voice is silenced where the microphone sends it back. The listener then gets 16 kHz mono.
    /// The default is true.
    /// </summary>
    public bool SuppressEcho { get; init; } = true;

    /// <summary>Runs on what the user said or typed, before the conversation.</summary>
    public Processor? Before { get; init; }

    /// <summary>Runs on the reply, before it is spoken. It must pass state parts on.</summary>
    public Processor? After { get; init; }

    /// <summary>Instructions, tools, limits and the clock.</summary>
    public ConversationOptions Conversation { get; init; } = new();
}

/// <summary>
/// Any chat model as an agent that listens and speaks. It is the chain <c>listener + before + Conversation + after +
/// SentenceSplitter + TextToSpeech + AudioPacer</c>, with the pacer reporting back to the conversation.
/// </summary>
/// <param name="model">The agent's brain.</param>
/// <param name="options">The stages around it.</param>
public sealed class VoiceAgent(IChatClient model, VoiceAgentOptions options) : Processor
{
    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken)
    {
        var playback = options.Synthesizer is null ? null : new Playback(options.Conversation.TimeProvider);
        Processor?[] stages =
        [
            options is { SuppressEcho: true, Listener: not (null or AudioRefusal) } && playback is not null
                ? new AudioConverter(AudioFormat.Listening) + new EchoFilter(playback, options.Conversation.TimeProvider)
                : null,
            options.Listener ?? new AudioRefusal("This agent has no speech recogniser. Send text instead."),
            options.Before,
            new Conversation(model, options.Conversation with { Playback = playback }),
            options.After?.OnReplies(),
            options.Synthesizer is { } synthesizer
                ? new SentenceSplitter { Cut = synthesizer.NeedsWholeLines ? TextCut.Lines : TextCut.FirstClause }
                    + new TextToSpeech(synthesizer) { TimeProvider = options.Conversation.TimeProvider }
                    + new AudioPacer(new() { Playback = playback, TimeProvider = options.Conversation.TimeProvider })
                : null,
        ];
        return stages.OfType<Processor>().Aggregate((chain, stage) => chain + stage).RunAsync(input, cancellationToken);
    }
}
