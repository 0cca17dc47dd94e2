using LiveServer.Hosting.Sessions;

namespace LiveServer.Cluster.Relays;

/// <summary>A <see cref="ResumeRequest"/> on its way to the session's node, from the node that has checked who the user is.</summary>
[GenerateSerializer, Immutable, Alias("liveserver.resume")]
internal sealed record RemoteResume(
    [property: Id(0)] Secret Token,
    [property: Id(1)] Secret User,
    [property: Id(2)] long? Received,
    [property: Id(3)] string? SubProtocol)
{
    public static RemoteResume From(ResumeRequest request, string? subProtocol) =>
        new(new(request.Token.Text), new(request.User), request.Received, subProtocol);

    public ResumeRequest ToRequest() => new(new(Token.Text), User.Text, Received);
}

/// <summary>A <see cref="ResumeRefusal"/> on its way back.</summary>
[GenerateSerializer, Immutable, Alias("liveserver.refusal")]
internal sealed record RemoteRefusal([property: Id(0)] int Status, [property: Id(1)] string Reason, [property: Id(2)] bool IsGone)
{
    public static RemoteRefusal? From(ResumeRefusal? refused) =>
        refused is null ? null : new(refused.Refusal.Status, refused.Refusal.Reason, refused.IsGone);

    public ResumeRefusal ToRefusal() => new(new(Status, Reason), IsGone);
}
