namespace LiveServer;

/// <summary>An error as the client sees it.</summary>
/// <param name="Code">A stable snake_case name, such as one of <see cref="ErrorCodes"/>.</param>
/// <param name="Message">The cause and the fix, with no secret in it.</param>
/// <param name="Fatal">Whether the session ends because of it.</param>
public sealed record PartError(string Code, string Message, bool Fatal)
{
    internal static PartError? From(Metadata metadata) =>
        metadata.GetObject(MetadataKeys.Error) is { } error && error.GetString("code") is { } code
            ? new(code, error.GetString("message") ?? "", error.IsTrue("fatal"))
            : null;
}
