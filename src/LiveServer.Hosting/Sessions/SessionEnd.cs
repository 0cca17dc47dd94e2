using System.Net.WebSockets;
using LiveServer.Protocol.Resume;

namespace LiveServer.Hosting.Sessions;

/// <summary>Why a socket or a session ended.</summary>
internal enum SessionEnd
{
    /// <summary>The client closed normally.</summary>
    ClientClosed,

    /// <summary>The client closed with any other status, as a page that is being reloaded does.</summary>
    ClientLeft,

    /// <summary>The connection broke, or the client missed its pong deadline.</summary>
    ConnectionLost,

    /// <summary>The client missed the send deadline.</summary>
    ClientNotReading,

    /// <summary>A newer socket resumed the session.</summary>
    Replaced,

    /// <summary>The client did not return in time, or too many others were waiting for theirs.</summary>
    NotResumed,

    /// <summary>The client sent a message over the size limit.</summary>
    MessageTooLarge,

    /// <summary>The agent failed fatally, or too often.</summary>
    AgentFailed,

    /// <summary>The session was idle, or lasted, for too long.</summary>
    TimeLimit,

    /// <summary>The application is shutting down.</summary>
    ServerStopping,
}

/// <summary>What each end means for the socket and the session.</summary>
internal static class SessionEnds
{
    extension(SessionEnd end)
    {
        /// <summary>Whether it ends only the socket of a session that asked for resume.</summary>
        public bool IsSurvivable =>
            end is SessionEnd.ClientLeft or SessionEnd.ConnectionLost or SessionEnd.ClientNotReading or SessionEnd.Replaced;

        /// <summary>The close frame, or null if nobody would read it.</summary>
        public (WebSocketCloseStatus Status, string Reason)? Farewell => end switch
        {
            SessionEnd.ClientClosed or SessionEnd.ClientLeft => (WebSocketCloseStatus.NormalClosure, ""),
            SessionEnd.Replaced => (ResumeMessages.Replaced, "A newer socket has the session"),
            SessionEnd.MessageTooLarge => (WebSocketCloseStatus.MessageTooBig, "Message too large"),
            SessionEnd.AgentFailed => (WebSocketCloseStatus.InternalServerError, "The agent failed"),
            SessionEnd.TimeLimit => (WebSocketCloseStatus.PolicyViolation, "The session reached a time limit"),
            SessionEnd.ServerStopping => (WebSocketCloseStatus.EndpointUnavailable, "The server is shutting down. Connect again."),
            _ => null,
        };
    }
}
