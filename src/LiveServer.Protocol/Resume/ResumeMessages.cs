using System.Net.WebSockets;

namespace LiveServer.Protocol.Resume;

/// <summary>The first message on a socket that asked for resume.</summary>
/// <param name="Id">Names the session.</param>
/// <param name="Token">Gets a client back into it.</param>
/// <param name="Resumed">Whether this is the same running session as before.</param>
/// <param name="Rebuilt">Whether the session asked for is gone, and this new one carries on from its thread.</param>
/// <param name="Received">The number of the client's last message that took effect.</param>
internal sealed record SessionGreeting(string Id, string Token, bool Resumed, bool Rebuilt, long Received)
{
    public static SessionGreeting? From(ProcessorPart part) =>
        part.IsState && part.Metadata.GetObject("session") is { } session && session.GetString("resume_token") is { } token
            ? new(
                session.GetString("id") ?? "",
                token,
                session.IsTrue("resumed"),
                session.IsTrue("rebuilt"),
                (long)(session.GetNumber("received") ?? 0))
            : null;

    public ProcessorPart ToPart() => StateParts.Create(Metadata.Of(
        "session",
        Metadata.Of("id", Id).With("resume_token", Token).With("resumed", Resumed).With("rebuilt", Rebuilt).With("received", Received)));

    // A record would print the token.
    public override string ToString() => Id;
}

/// <summary>The other messages of resume. Like the greeting, they have no number.</summary>
internal static class ResumeMessages
{
    /// <summary>The close status for a socket whose session a newer socket has taken.</summary>
    public const WebSocketCloseStatus Replaced = (WebSocketCloseStatus)4000;

    public static ProcessorPart Acknowledgement(long received) => StateParts.Create(Metadata.Of("ack", received));

    public static long? AcknowledgedBy(ProcessorPart part) => part.IsControl ? (long?)part.Metadata.GetNumber("ack") : null;
}
