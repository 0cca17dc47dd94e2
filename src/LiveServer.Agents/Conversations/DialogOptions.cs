using LiveServer.Agents.Tools;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace LiveServer.Agents.Conversations;

/// <summary>The settings that a conversation with a chat model and one with a live model have in common.</summary>
public abstract record DialogOptions
{
    private protected DialogOptions()
    {
    }

    /// <summary>The agent's name in traces.</summary>
    public string Name { get; init; } = "agent";

    /// <summary>The system prompt.</summary>
    public string? Instructions { get; init; }

    /// <summary>What the agent says first, unless it resumes.</summary>
    public string? Greeting { get; init; }

    /// <summary>
    /// What the model may call. An <see cref="AIFunction"/> runs on the server, and a bare <see cref="AIFunctionDeclaration"/> is
    /// answered by the client. <see cref="Toolkit"/> makes and marks them.
    /// </summary>
    public IReadOnlyList<AITool> Tools { get; init; } = [];

    /// <summary>The deadlines and limits of tools.</summary>
    public ToolLimits ToolLimits { get; init; } = new();

    /// <summary>What a tool's <see cref="IServiceProvider"/> parameter receives.</summary>
    public IServiceProvider? Services { get; init; }

    /// <summary>How many messages the history keeps. Whole turns leave it, oldest first. The default is 200.</summary>
    public int MaxHistoryMessages { get; init; } = 200;

    /// <summary>How much text the history keeps. The default, 200,000 characters, is about 50,000 tokens.</summary>
    public int MaxHistoryCharacters { get; init; } = 200_000;

    /// <summary>How many bytes of images and files one turn may hold, and the whole history too. The default is 20 MiB.</summary>
    public int MaxMediaBytes { get; init; } = 20 * 1024 * 1024;

    /// <summary>The most text in one turn of the user, or one reply. The default is 100,000 characters.</summary>
    public int MaxTurnCharacters { get; init; } = 100_000;

    /// <summary>Where to carry on from, unless the store has a checkpoint.</summary>
    public Checkpoint? Resume { get; init; }

    /// <summary>
    /// Where the conversation is loaded from and saved. It belongs to one conversation, so do not share it between sessions.
    /// </summary>
    public ICheckpointStore? Store { get; init; }

    /// <summary>Whether traces hold what was said, and the arguments and results of tools. The default is false.</summary>
    public bool TraceContent { get; init; }

    /// <summary>Where failures of the model and of tools are logged.</summary>
    public ILoggerFactory LoggerFactory { get; init; } = NullLoggerFactory.Instance;

    /// <summary>The clock.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;

    /// <summary>These options, if their limits can be met.</summary>
    internal static T Checked<T>(T options)
        where T : DialogOptions => options is
        {
            MaxHistoryMessages: > 0, MaxHistoryCharacters: > 0, MaxMediaBytes: >= 0, MaxTurnCharacters: > 0,
            ToolLimits: { MaxSteps: >= 0, MaxCalls: > 0, MaxResultCharacters: > 0 },
        }
        ? options
        : throw new ArgumentOutOfRangeException(nameof(options), "The limits of the history, of turns and of tools must be above 0.");

    /// <summary>These options, with the store's checkpoint to resume from.</summary>
    internal static async Task<T> LoadAsync<T>(T options, CancellationToken cancellationToken)
        where T : DialogOptions =>
        options.Store is { } store && await store.LoadAsync(cancellationToken) is { } stored
            ? options with { Resume = stored, Greeting = stored.IsForRequest ? null : options.Greeting }
            : options;
}
