using Microsoft.Extensions.Logging;

namespace LiveServer.Hosting.Sessions;

/// <summary>The host's log lines. None carries what was said.</summary>
internal static partial class SessionLog
{
    [LoggerMessage(LogLevel.Debug, "Session {SessionId} started.")]
    public static partial void SessionStarted(this ILogger logger, string sessionId);

    [LoggerMessage("Session {SessionId} ended: {Reason}.")]
    public static partial void SessionEnded(this ILogger logger, LogLevel level, string sessionId, SessionEnd reason);

    [LoggerMessage(LogLevel.Debug, "Session {SessionId} waits for its client: {Reason}.")]
    public static partial void SessionParked(this ILogger logger, string sessionId, SessionEnd reason);

    [LoggerMessage(LogLevel.Debug, "Session {SessionId} refused a message: {Code}.")]
    public static partial void MessageRefused(this ILogger logger, string sessionId, string code);

    [LoggerMessage(LogLevel.Error, "The agent of session {SessionId} failed: {Code}.")]
    public static partial void AgentFailed(this ILogger logger, Exception exception, string sessionId, string code);

    [LoggerMessage(
        LogLevel.Warning,
        "The processor of session {SessionId} was still running {Timeout} after it was cancelled. Its output is discarded.")]
    public static partial void AgentIgnoredCancellation(this ILogger logger, string sessionId, TimeSpan timeout);

    [LoggerMessage(LogLevel.Error, "Session {SessionId} broke unexpectedly.")]
    public static partial void SessionBroke(this ILogger logger, Exception exception, string sessionId);
}
