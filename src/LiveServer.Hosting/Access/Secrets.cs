using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;

namespace LiveServer.Hosting.Access;

/// <summary>Makes and compares the secrets that clients hold.</summary>
internal static class Secrets
{
    /// <summary>256 random bits, safe in a URL.</summary>
    public static string Create() => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    /// <summary>What a secret is looked up and compared by, so that timing says nothing about the secret itself.</summary>
    public static string Digest(string secret) => Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(secret)));
}
