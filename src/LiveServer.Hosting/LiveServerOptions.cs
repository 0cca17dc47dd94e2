using LiveServer.Protocol;

namespace LiveServer.Hosting;

/// <summary>The limits, deadlines and access rules of every live agent in an application. They are checked at start-up.</summary>
public sealed record LiveServerOptions
{
    /// <summary>How many sessions may run at once, parked ones included. Further clients get 503. The default is 10,000.</summary>
    public int MaxSessions { get; set; } = 10_000;

    /// <summary>How many sessions may wait for their client to return. One more ends the oldest. The default is 2,000.</summary>
    public int MaxParkedSessions { get; set; } = 2_000;

    /// <summary>How long a session that asked for resume waits for its client after a drop. The default is 60 seconds.</summary>
    public TimeSpan ResumeWindow { get; set; } = TimeSpan.FromSeconds(60);

    /// <summary>
    /// How much output such a session keeps until the client acknowledges it. The default, 32 MiB, is several times what a
    /// connection holds in flight.
    /// </summary>
    public long MaxReplayBytes { get; set; } = 32 * 1024 * 1024;

    /// <summary>How long a session may last. The default is 12 hours.</summary>
    public TimeSpan MaxSessionDuration { get; set; } = TimeSpan.FromHours(12);

    /// <summary>How long a session may go with no input and no output. The default is one hour.</summary>
    public TimeSpan IdleTimeout { get; set; } = TimeSpan.FromHours(1);

    /// <summary>
    /// How long replies in progress may go on at shutdown. The default, 20 seconds, leaves time to close within the 30 that the
    /// .NET host and Kubernetes allow.
    /// </summary>
    public TimeSpan DrainTimeout { get; set; } = TimeSpan.FromSeconds(20);

    /// <summary>The limits of each authenticated user.</summary>
    public UserLimits Users { get; set; } = new();

    /// <summary>What one message from a client may hold.</summary>
    public EnvelopeLimits Messages { get; set; } = new();

    /// <summary>
    /// How much may wait for a session's processor, and as much again for its client. The default is 4,096 parts, which is
    /// 80 seconds of audio in 20 ms chunks, or 16 MiB.
    /// </summary>
    public PartQueueLimits Queues { get; set; } = new() { MaxParts = 4096, MaxBytes = 16 * 1024 * 1024 };

    /// <summary>
    /// Origins whose pages may connect, besides loopback and the server's own host. <c>*</c> is a wildcard, as in
    /// <c>https://*.example.com</c>; <c>null</c> is the origin of local files and sandboxed frames.
    /// </summary>
    public IList<string> AllowedOrigins { get; } = [];

    /// <summary>
    /// Names by which clients may address the server, besides localhost, IP addresses and the machine's name. Refusing
    /// others stops DNS rebinding. <c>*</c> is a wildcard.
    /// </summary>
    public IList<string> AllowedHosts { get; } = [];

    /// <summary>How long a silent client has to send a config before the agent starts without one. The default is 250 ms.</summary>
    public TimeSpan ConfigWait { get; set; } = TimeSpan.FromMilliseconds(250);

    /// <summary>How often a health check is sent, which lets a browser notice a dead link. The default is 15 seconds.</summary>
    public TimeSpan HealthCheckInterval { get; set; } = TimeSpan.FromSeconds(15);

    /// <summary>How often a WebSocket ping is sent. The default is 15 seconds.</summary>
    public TimeSpan PingInterval { get; set; } = TimeSpan.FromSeconds(15);

    /// <summary>
    /// How long a client has to answer a ping. The default, 20 seconds, is above <see cref="InputTimeout"/> and
    /// <see cref="FactoryTimeout"/>, because the socket is not read while the server waits for those.
    /// </summary>
    public TimeSpan PongTimeout { get; set; } = TimeSpan.FromSeconds(20);

    /// <summary>How long one message may take to send before the client counts as not reading. The default is 10 seconds.</summary>
    public TimeSpan SendTimeout { get; set; } = TimeSpan.FromSeconds(10);

    /// <summary>How long a processor may leave its full input queue unread before it is replaced. The default is 15 seconds.</summary>
    public TimeSpan InputTimeout { get; set; } = TimeSpan.FromSeconds(15);

    /// <summary>How long a factory may take. The default is 15 seconds.</summary>
    public TimeSpan FactoryTimeout { get; set; } = TimeSpan.FromSeconds(15);

    /// <summary>
    /// How long a processor gets to answer what came before a config or a reset. It gets as long again, up to eight
    /// times, while it is still working through that input. The default is 200 ms.
    /// </summary>
    public TimeSpan ReplaceGrace { get; set; } = TimeSpan.FromMilliseconds(200);

    /// <summary>How long a cancelled processor has to end, and a client to finish closing. The default is 5 seconds.</summary>
    public TimeSpan StopTimeout { get; set; } = TimeSpan.FromSeconds(5);

    /// <summary>The wait before a failed processor is replaced. It doubles with each failure in a row. The default is 100 ms.</summary>
    public TimeSpan RestartDelay { get; set; } = TimeSpan.FromMilliseconds(100);

    /// <summary>How many failures in a row are followed by a restart. One more ends the session. The default is 5.</summary>
    public int MaxRestarts { get; set; } = 5;

    /// <summary>How long a processor must run for earlier failures to be forgotten. The default is 30 seconds.</summary>
    public TimeSpan HealthyAfter { get; set; } = TimeSpan.FromSeconds(30);
}

/// <summary>
/// What one authenticated user may use. Anonymous clients cannot be told apart, so only the server's limits hold for them.
/// </summary>
public sealed record UserLimits
{
    /// <summary>How many sessions at once. A further one gets 429. The default, 500, allows for a back end with one key.</summary>
    public int MaxSessions { get; set; } = 500;

    /// <summary>How many HTTP requests and new sockets in a minute, which may come all at once. The default is 6,000.</summary>
    public int RequestsPerMinute { get; set; } = 6_000;

    /// <summary>How many messages a second one socket may send. More are not lost, but read later. The default is 1,000.</summary>
    public int MessagesPerSecond { get; set; } = 1_000;
}
