using LiveServer.Content;

namespace LiveServer.Chat;

/// <summary>The limits of chat requests, besides those of a session. They are checked at start-up.</summary>
public sealed record LiveChatOptions
{
    /// <summary>How long one reply may take, with its tools. The default is 30 minutes.</summary>
    public TimeSpan MaxTurnDuration { get; set; } = TimeSpan.FromMinutes(30);

    /// <summary>
    /// How long an agent may stay silent after <c>generation_complete</c>, without ending, before it is stopped. The default is
    /// 5 seconds.
    /// </summary>
    public TimeSpan EndGrace { get; set; } = TimeSpan.FromSeconds(5);

    /// <summary>How long an approval, a hook or a client's tool can be answered. The default is one hour.</summary>
    public TimeSpan AnswerLifetime { get; set; } = TimeSpan.FromHours(1);

    /// <summary>How long an A2A task or context is kept after its last change. The default is 24 hours.</summary>
    public TimeSpan TaskLifetime { get; set; } = TimeSpan.FromHours(24);

    /// <summary>
    /// How many checkpoints are kept in memory, and as many A2A tasks. One more drops the oldest of the user who has the most. The
    /// default is 10,000.
    /// </summary>
    public int MaxKept { get; set; } = 10_000;

    /// <summary>How many bytes those checkpoints may take, and as many the tasks. The default is 256 MiB.</summary>
    public long MaxKeptBytes { get; set; } = 256 * 1024 * 1024;

    /// <summary>Where A2A push notifications may go. By default, only to public addresses.</summary>
    public HttpGuardOptions Push { get; set; } = new();
}
