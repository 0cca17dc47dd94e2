using System.Net;
using System.Runtime.CompilerServices;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace LiveServer.Hosting;

/// <summary>A whole server in one line.</summary>
public static class LiveServerHost
{
    /// <summary>The port that applets expect.</summary>
    public const int DefaultPort = 8765;

    /// <summary>Serves one agent at <c>ws://localhost:port/</c>, with <c>/healthz</c> and <c>/readyz</c>, until it is stopped.</summary>
    /// <param name="factory">Makes a session's processor: at its start, and again after each config, reset and failure.</param>
    /// <param name="port">The port on IPv4 and IPv6 loopback. With 0 the system picks one, on IPv4 alone, and the log names it.</param>
    /// <param name="configure">Changes the options.</param>
    /// <param name="cancellationToken">Stops the server, as Ctrl+C and SIGTERM do.</param>
    public static Task RunAsync(
        Func<LiveSession, Processor> factory,
        int port = DefaultPort,
        Action<LiveServerOptions>? configure = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(factory);
        return RunAsync(session => Task.FromResult(factory(session)), port, configure, cancellationToken);
    }

    /// <inheritdoc cref="RunAsync(Func{LiveSession, Processor}, int, Action{LiveServerOptions}, CancellationToken)"/>
    [OverloadResolutionPriority(-1)]
    public static async Task RunAsync(
        Func<LiveSession, Task<Processor>> factory,
        int port = DefaultPort,
        Action<LiveServerOptions>? configure = null,
        CancellationToken cancellationToken = default)
    {
        var builder = WebApplication.CreateSlimBuilder();
        builder.Logging.AddFilter("Microsoft.AspNetCore", LogLevel.Warning);
        builder.WebHost.ConfigureKestrel(kestrel =>
        {
            if (port == 0)
            {
                kestrel.Listen(IPAddress.Loopback, 0);
            }
            else
            {
                kestrel.ListenLocalhost(port);
            }
        });
        builder.Services.AddLiveServer(configure).UseRealtimeSettings();

        await using var app = builder.Build();
        app.MapLiveAgent("/", factory);
        app.MapLiveServerHealth();
        await app.RunAsync(cancellationToken);
    }
}
