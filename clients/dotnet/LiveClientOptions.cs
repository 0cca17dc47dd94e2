using System.Net.WebSockets;
using LiveServer.Protocol;

namespace LiveServer.Client;

/// <summary>Settings for a <see cref="LiveClient"/>.</summary>
public sealed record LiveClientOptions
{
    /// <summary>A config to send as the first message. Its acknowledgement arrives as a health check.</summary>
    public Metadata? Config { get; init; }

    /// <summary>What one message from the server may hold. The default is 64 MiB, since a server may add to what it was sent.</summary>
    public EnvelopeLimits Messages { get; init; } = new() { MaxMessageBytes = 64 * 1024 * 1024, MaxJsonDepth = 128 };

    /// <summary>How long connecting may take, and closing too. The default is 10 seconds.</summary>
    public TimeSpan HandshakeTimeout { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>
    /// Sets headers, a proxy, certificates or keep-alive. By default a server that answers no ping for 30 seconds is given up.
    /// </summary>
    public Action<ClientWebSocketOptions>? ConfigureSocket { get; init; }

    /// <summary>The clock.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;
}
