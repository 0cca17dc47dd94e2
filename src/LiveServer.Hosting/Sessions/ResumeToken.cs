using LiveServer.Hosting.Access;

namespace LiveServer.Hosting.Sessions;

/// <summary>
/// <c>SESSION.SECRET</c>, and then <c>.THREAD</c> if there is one. A server that has never seen the token can still carry on from
/// the thread, which needs no signature since the thread's owner is checked anyway.
/// </summary>
internal sealed class ResumeToken(string text)
{
    private readonly string[] _fields = text.Split('.', 3);

    public string Text => text;

    public string SessionId => _fields[0];

    public string? ThreadId => _fields is [_, _, var thread] ? thread : null;

    public static ResumeToken Create(string sessionId, string? threadId) =>
        new($"{sessionId}.{Secrets.Create()}{(threadId is null ? "" : ".")}{threadId}");

    public bool Matches(ResumeToken other) => Secrets.Digest(text) == Secrets.Digest(other.Text);
}
