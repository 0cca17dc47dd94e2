using LiveServer.Agents.Turns;
using LiveServer.Audio;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>Settings for a <see cref="Conversation"/>.</summary>
public sealed record ConversationOptions : DialogOptions
{
    /// <summary>Sampling, reasoning and the response format for each call of the model. Instructions and tools here count too.</summary>
    public ChatOptions? Chat { get; init; }

    /// <summary>The link to the pacer. With it, a reply pauses for speech and can be interrupted until it has been heard.</summary>
    public Playback? Playback { get; init; }

    /// <summary>
    /// Which short utterances stop a reply. The default is <see cref="EnglishTurns"/>, or the intents of an intent model.
    /// </summary>
    public IBargeIn? BargeIn { get; init; }

    /// <summary>
    /// Whether the model is asked during the pause that may end a turn. It answers sooner, and costs the tokens of the attempts
    /// that are discarded. The default is true.
    /// </summary>
    public bool Speculate { get; init; } = true;

    /// <summary>How old the latest camera frame may be to go with a turn. The default is 10 seconds; with zero, none does.</summary>
    public TimeSpan MaxFrameAge { get; init; } = TimeSpan.FromSeconds(10);
}
