using System.Net.WebSockets;
using LiveServer.Protocol;

namespace LiveServer.Client;

/// <summary>An agent on a server, as a processor: each run is one session. Health checks are left out of its output.</summary>
/// <remarks>
/// The protocol has no end of input, so a run lasts until it is stopped or the server closes. Any close but a normal one
/// is a <see cref="LiveConnectionException"/>.
/// </remarks>
/// <param name="address">A <c>ws://</c> or <c>wss://</c> address.</param>
/// <param name="options">Settings, or null for the defaults.</param>
public sealed class RemoteAgent(Uri address, LiveClientOptions? options = null) : Processor
{
    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) => Streams.Produce((output, tasks) => RelayAsync(input, output, tasks), cancellationToken);

    private async Task RelayAsync(IAsyncEnumerable<ProcessorPart> input, PartQueue output, TaskScope tasks)
    {
        var client = await LiveClient.ConnectAsync(address, options, tasks.Token);

        // Closing ends the send and the receive. Cancelling them would drop the connection without a goodbye.
        _ = tasks.Start(async token =>
        {
            await Task.Delay(Timeout.Infinite, token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await client.DisposeAsync();
        });
        _ = tasks.Start(token => SendAllAsync(client, input, token));
        await output.WriteAllAsync(ReceiveAsync(client), tasks.Token);
    }

    private static async Task SendAllAsync(LiveClient client, IAsyncEnumerable<ProcessorPart> input, CancellationToken cancellationToken)
    {
        await foreach (var part in input.WithCancellation(cancellationToken))
        {
            try
            {
                await client.SendAsync(part.IsControl && part.IsAudioStreamEnd ? ControlMessages.MicOff : part, CancellationToken.None);
            }
            catch (LiveConnectionException)
            {
                // The receiving side reports it, after whatever the server said first.
                return;
            }
        }
    }

    private static async IAsyncEnumerable<ProcessorPart> ReceiveAsync(LiveClient client)
    {
        await foreach (var part in client.ReceiveAllAsync().Where(part => !part.IsHealthCheck))
        {
            yield return part;
        }

        if (client.CloseStatus is { } status and not WebSocketCloseStatus.NormalClosure)
        {
            throw new LiveConnectionException($"The server closed the session with status {(int)status} ({status}).");
        }
    }
}
