using System.Net.WebSockets;
using LiveServer.Protocol;

namespace LiveServer.Client;

/// <summary>Settings for a <see cref="LiveClient"/>.</summary>
public sealed record LiveClientOptions
{
    /// <summary>A config to send as the first message. Its acknowledgement arrives as a health check.</summary>
    public Metadata? Config { get; init; }

    /// <summary>Gives the API key or the token, for each connection, so that one that expires can be renewed.</summary>
    public Func<CancellationToken, ValueTask<string?>>? Credential { get; init; }

    /// <summary>The stored thread to carry on.</summary>
    public string? Thread { get; init; }

    /// <summary>Whether a lost connection is made again, if the server supports that. The default is true.</summary>
    public bool Resume { get; init; } = true;

    /// <summary>How long to keep trying. The default, 90 seconds, is a little longer than a server keeps a session.</summary>
    public TimeSpan ResumeTimeout { get; init; } = TimeSpan.FromSeconds(90);

    /// <summary>Whether to offer the subprotocol that sends bytes without base64. The default is false.</summary>
    public bool Binary { get; init; }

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
