using Microsoft.AspNetCore.WebUtilities;
using Npgsql;

namespace LiveServer.Threads.Storage;

/// <summary>Reads the <c>postgres://</c> addresses that hosts hand out, which Npgsql does not take.</summary>
internal static class PostgresAddress
{
    /// <summary>Whether the text is meant as an address, so that a mistyped one is refused instead of becoming a file's name.</summary>
    public static bool IsMeant(string text) =>
        text.Contains("://", StringComparison.Ordinal) || text.TrimStart().Split(':') is ["postgres" or "postgresql", _, ..];

    /// <exception cref="ProcessorException">The address is wrong. The message never repeats it, since it may hold a password.</exception>
    public static string ToConnectionString(string text)
    {
        if (!text.Contains("://", StringComparison.Ordinal) || !Uri.TryCreate(text, UriKind.Absolute, out var address)
            || address.Scheme is not ("postgres" or "postgresql"))
        {
            throw Wrong("must be postgres://USER:PASSWORD@HOST:PORT/DATABASE, with any @ / : # or ? in the password percent-encoded");
        }

        var login = Array.ConvertAll(address.UserInfo.Split(':', 2), Uri.UnescapeDataString);
        var connection = new NpgsqlConnectionStringBuilder
        {
            Host = address.IdnHost,
            Port = address.Port > 0 ? address.Port : NpgsqlConnection.DefaultPort,
            Username = login[0].Length > 0 ? login[0] : null,
            Password = login.ElementAtOrDefault(1),
            Database = Uri.UnescapeDataString(address.AbsolutePath.Trim('/')) is { Length: > 0 } name ? name : null,

            // This is also the wait for a free connection, which is long when every session of a node stores its turn at once.
            Timeout = 20,
            CommandTimeout = 15,

            // A default server takes 100 connections in all, from every node.
            MaxPoolSize = 16,
            GssEncryptionMode = GssEncryptionMode.Disable,
        };
        foreach (var (key, value) in QueryHelpers.ParseQuery(address.Query))
        {
            try
            {
                var isMode = key is "sslmode" or "channel_binding";
                connection[KeywordOf(key)] = isMode ? $"{value}".Replace("-", "", StringComparison.Ordinal) : $"{value}";
            }
            catch (Exception wrong) when (wrong is ArgumentException or FormatException or KeyNotFoundException)
            {
                throw Wrong($"has an unknown or wrong parameter '{key}'");
            }
        }

        return connection.ConnectionString;
    }

    private static string KeywordOf(string parameter) => parameter switch
    {
        "user" => "Username",
        "dbname" => "Database",
        "connect_timeout" => "Timeout",
        "sslrootcert" => "Root Certificate",
        "sslcert" => "SSL Certificate",
        _ => parameter.Replace('_', ' '),
    };

    private static ProcessorException Wrong(string problem) => new(ErrorCodes.StorageFailed, $"The database address {problem}.");
}
