using System.Text.Json;

namespace LiveServer;

/// <summary>An error as the client sees it.</summary>
/// <param name="Code">A stable snake_case name, such as one of <see cref="ErrorCodes"/>.</param>
/// <param name="Message">The cause and the fix, with no secret in it.</param>
/// <param name="Fatal">Whether the session ends because of it.</param>
public sealed record PartError(string Code, string Message, bool Fatal)
{
    internal static PartError? From(Metadata metadata)
    {
        if (!metadata.TryGetValue(MetadataKeys.Error, out var json) || json.ValueKind != JsonValueKind.Object)
        {
            return null;
        }

        var error = Metadata.FromJson(json);
        return error.GetString("code") is { } code ? new(code, error.GetString("message") ?? "", error.IsTrue("fatal")) : null;
    }
}
