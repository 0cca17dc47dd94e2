using System.Security.Claims;

namespace LiveServer.Hosting.Access;

/// <summary>The text that stands for a user in limits, sessions and the database. It is stored, so it must never change.</summary>
internal static class UserKeys
{
    public const string Anonymous = "";

    private const int MaxLength = 512;

    /// <summary>The key, or null for a credential that names nobody. Two issuers' users never share one.</summary>
    public static string? Of(ClaimsPrincipal user)
    {
        if (user.Identities.FirstOrDefault(identity => identity.IsAuthenticated) is not { } identity)
        {
            return Anonymous;
        }

        var claim = identity.FindFirst("sub") ?? identity.FindFirst(ClaimTypes.NameIdentifier)
            ?? identity.FindFirst(identity.NameClaimType);
        var key = $"{claim?.Issuer}\n{claim?.Value}";
        return claim is { Value.Length: > 0 } && key.Length <= MaxLength && key.Count(char.IsControl) == 1 ? key : null;
    }
}
