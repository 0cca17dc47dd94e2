using LiveServer.Audio;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace LiveServer.Agents.Conversations;

/// <summary>Settings for a <see cref="Conversation"/>.</summary>
public sealed record ConversationOptions
{
    /// <summary>Instructions, tools and sampling for each call of the model. The conversation runs the tools.</summary>
    public ChatOptions? Chat { get; init; }

    /// <summary>What the agent says first, without asking the model.</summary>
    public string? Greeting { get; init; }

    /// <summary>What the pacer has played. With it, a reply can be interrupted until it has been heard to the end.</summary>
    public Playback? Playback { get; init; }

    /// <summary>How many messages the history keeps. Whole turns leave it, oldest first. The default is 200.</summary>
    public int MaxHistoryMessages { get; init; } = 200;

    /// <summary>How much text the history keeps. The default, 200,000 characters, is about 50,000 tokens.</summary>
    public int MaxHistoryCharacters { get; init; } = 200_000;

    /// <summary>The most text in one turn of the user, or one reply. The default is 100,000 characters.</summary>
    public int MaxTurnCharacters { get; init; } = 100_000;

    /// <summary>Where failures of the model and of tools are logged.</summary>
    public ILoggerFactory LoggerFactory { get; init; } = NullLoggerFactory.Instance;

    /// <summary>The clock.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;
}
