using System.Net;
using Microsoft.Extensions.Options;
using StackExchange.Redis;

namespace LiveServer.Cluster.Membership;

/// <summary>The one connection to Redis. It must succeed at the start, and mends itself afterwards.</summary>
internal sealed class RedisConnection : IDisposable
{
    private readonly Lazy<Task<IConnectionMultiplexer>> _connection;

    public RedisConnection(IOptions<LiveClusterOptions> options) =>
        (Settings, _connection) = (Parse(options.Value.Redis)!, new(ConnectAsync));

    public ConfigurationOptions Settings { get; }

    /// <summary>The settings, or null if the text is wrong. The library's own complaint could repeat a password.</summary>
    public static ConfigurationOptions? Parse(string? text)
    {
        try
        {
            var settings = ConfigurationOptions.Parse(text ?? "");
            (settings.AbortOnConnectFail, settings.ReconnectRetryPolicy) = (true, new LinearRetry(1000));
            return settings.EndPoints.Count > 0 && settings.EndPoints.All(IsAddress) ? settings : null;
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    /// <exception cref="InvalidOperationException">Redis cannot be used. The message holds no password.</exception>
    public Task<IConnectionMultiplexer> OpenAsync() => _connection.Value;

    public void Dispose()
    {
        if (_connection is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
        {
            _connection.Value.Result.Dispose();
        }
    }

    // The library takes any text as a host name, a whole redis:// address with its password too.
    private static bool IsAddress(EndPoint endpoint) =>
        endpoint is IPEndPoint || (endpoint is DnsEndPoint { Host: var host } && Uri.CheckHostName(host) != UriHostNameType.Unknown);

    private async Task<IConnectionMultiplexer> ConnectAsync()
    {
        try
        {
            return await ConnectionMultiplexer.ConnectAsync(Settings);
        }
        catch (RedisConnectionException failure)
        {
            var cause = failure.FailureType == ConnectionFailureType.AuthenticationFailure
                ? "it refused the password or the TLS handshake"
                : "it does not answer. Check that it is running";
            throw new InvalidOperationException(
                $"Cannot use Redis at {string.Join(", ", Settings.EndPoints.Select(EndPointCollection.ToString))}: {cause}.");
        }
    }
}
