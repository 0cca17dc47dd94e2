using LiveServer.Hosting.Access;
using Microsoft.AspNetCore.Authentication;

namespace LiveServer.Hosting;

/// <summary>The credentials that <see cref="LiveServerBuilder.RequireUsers"/> accepts, besides tickets.</summary>
public sealed class LiveAccessOptions : AuthenticationSchemeOptions
{
    /// <summary>The name of LiveServer's authentication scheme, for an application's own authorization policies.</summary>
    public const string Scheme = "LiveServer";

    private readonly Dictionary<string, string> _usersByDigest = [];

    /// <summary>One of the application's own schemes, such as JWT bearer, which is asked about any other request.</summary>
    public string? OtherScheme { get; set; }

    /// <summary>Accepts <c>Authorization: Bearer KEY</c> as this user. A user may have several keys.</summary>
    /// <exception cref="ArgumentException">The name or the key is empty or malformed, or another user has the key.</exception>
    public LiveAccessOptions AddApiKey(string user, string key)
    {
        if (string.IsNullOrWhiteSpace(user) || user.Length > 128 || user.Any(char.IsControl))
        {
            throw new ArgumentException("A user's name must be one line of 1 to 128 characters.");
        }

        if (string.IsNullOrEmpty(key) || key.AsSpan().ContainsAnyExceptInRange('!', '~'))
        {
            throw new ArgumentException("A key must be printable ASCII with no space.");
        }

        return _usersByDigest.TryAdd(Secrets.Digest(key), user) || UserOf(key) == user
            ? this
            : throw new ArgumentException("Two users have the same key.");
    }

    internal string? UserOf(string key) => _usersByDigest.GetValueOrDefault(Secrets.Digest(key));
}
