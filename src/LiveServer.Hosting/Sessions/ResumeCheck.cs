using LiveServer.Hosting.Access;
using Microsoft.AspNetCore.Http;

namespace LiveServer.Hosting.Sessions;

/// <summary>A client's wish to go back into a session, with the last message that it has if it says so.</summary>
internal sealed record ResumeRequest(ResumeToken Token, string User, long? Received);

/// <summary>Why a client is not let back in. If its session is gone, another may take its place.</summary>
internal sealed record ResumeRefusal(Refusal Refusal, bool IsGone)
{
    public static ResumeRefusal NoSession { get; } = new(
        new(StatusCodes.Status404NotFound, "There is no such session, or it has ended. Start another with ?resume=new."), IsGone: true);
}

/// <summary>Decides whether a client may go back into a session of this process.</summary>
internal sealed class ResumeCheck(SessionRegistry sessions, SessionAdmission admission)
{
    /// <summary>The session and the message after which it goes on, or else the refusal.</summary>
    public (Session? Session, long Received, ResumeRefusal? Refusal) Admit(ResumeRequest request)
    {
        if (sessions.Find(request.Token.SessionId) is not { } session)
        {
            return (null, 0, ResumeRefusal.NoSession);
        }

        if (session.User != request.User || session.Resumption?.Token.Matches(request.Token) != true)
        {
            return (null, 0, ResumeRefusal.NoSession with { IsGone = false });
        }

        if (admission.WhileStopping is { } stopping)
        {
            return (null, 0, new(stopping, IsGone: false));
        }

        var received = request.Received ?? session.Resumption.Written;
        if (session.Resumption.CanContinueAfter(received))
        {
            return (session, received, null);
        }

        session.State.End(SessionEnd.NotResumed);
        return (null, 0, new(
            new(StatusCodes.Status410Gone, "The session cannot go on from that message. Start another with ?resume=new."), IsGone: true));
    }
}
