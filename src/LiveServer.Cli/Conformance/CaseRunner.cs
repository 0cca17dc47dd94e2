using System.Globalization;
using System.Net.WebSockets;
using System.Text;
using System.Text.Json;
using LiveServer.Cli.Talk;
using LiveServer.Client;

namespace LiveServer.Cli.Conformance;

/// <summary>Runs one case on a connection of its own.</summary>
internal static class CaseRunner
{
    private static readonly JsonElement[] AtAnyTime =
        [JsonElement.Parse("""{"metadata": {"health_check": true}}"""), JsonElement.Parse("""{"metadata": {"ack": "$number"}}""")];

    /// <summary>Why the server failed the case, or null if it passed.</summary>
    public static async Task<string?> RunAsync(Uri address, ConformanceCase test, CancellationToken cancellationToken)
    {
        var stage = "connecting";
        try
        {
            var options = new LiveClientOptions
            {
                Resume = false,
                Credential = AgentFinder.Credential,
                ConfigureSocket = socket =>
                {
                    test.Headers.ToList().ForEach(header => socket.SetRequestHeader(header.Key, header.Value));
                    if (test.Subprotocol is not null)
                    {
                        socket.AddSubProtocol(test.Subprotocol);
                    }
                },
            };
            var target = new UriBuilder(address) { Query = $"{address.Query.TrimStart('?')}&{test.Query}".Trim('&') };
            await using var client = await LiveClient.ConnectAsync(target.Uri, options, cancellationToken);
            if (test.ExpectStatus is { } status)
            {
                return $"the connection was accepted, expected HTTP {status}";
            }

            foreach (var (index, step) in test.Steps.Index())
            {
                stage = $"step {index + 1}";
                if (await RunStepAsync(client, step, cancellationToken) is { } miss)
                {
                    return $"{stage}: {miss}";
                }
            }

            return null;
        }
        catch (LiveConnectionException refused) when (test.ExpectStatus is { } expected && expected == (int?)refused.StatusCode)
        {
            return null;
        }
        catch (Exception failure) when (failure is ProcessorException or JsonException or InvalidOperationException)
        {
            return $"{stage}: {(failure is ProcessorException ? failure.Message : "the server sent something that is not valid JSON")}";
        }
    }

    private static async Task<string?> RunStepAsync(LiveClient client, ConformanceStep step, CancellationToken cancellationToken)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        deadline.CancelAfter(step.WithinMs);
        try
        {
            string? miss = null;
            for (var round = 0; round < step.Times && miss is null; round++)
            {
                if ((step.SendText ?? step.Send?.GetRawText()) is { } message)
                {
                    var envelope = Encoding.UTF8.GetBytes(Expand(message, step, round));
                    await (step.Bytes is null
                        ? client.SendRawAsync(envelope, WebSocketMessageType.Text, deadline.Token)
                        : client.SendRawAsync(BinaryFrame.Join(envelope, step.Bytes), WebSocketMessageType.Binary, deadline.Token));
                }
                else
                {
                    var pattern = step.Expect?.GetRawText();
                    miss = await ExpectAsync(
                        client, step, pattern is null ? null : JsonElement.Parse(Expand(pattern, step, round)), deadline.Token);
                }
            }

            return miss;
        }
        catch (Exception) when (deadline.IsCancellationRequested && !cancellationToken.IsCancellationRequested)
        {
            var awaited = step.Expect is { } pattern ? MessagePattern.Shorten(pattern)
                : step.ExpectClose is null ? "the send to finish"
                : "a close";
            return $"waited {step.WithinMs} ms for {awaited}";
        }
    }

    private static async Task<string?> ExpectAsync(
        LiveClient client,
        ConformanceStep step,
        JsonElement? pattern,
        CancellationToken cancellationToken)
    {
        while (await client.ReceiveRawAsync(cancellationToken) is { } bytes)
        {
            var (envelope, payload) = BinaryFrame.Split(bytes);
            var message = JsonElement.Parse(envelope);
            if (MessagePattern.CheckEnvelope(message) is { } malformed)
            {
                return malformed;
            }

            // A health check or an acknowledgement may come at any time, so one that does not fit is passed over.
            var difference = pattern is { } expected ? MessagePattern.Difference(expected, message) : "not closed";
            difference ??= payload == step.Bytes
                ? null
                : $"the frame has {BinaryFrame.Describe(payload)}, expected {BinaryFrame.Describe(step.Bytes)}";
            if (difference is null
                || (step.Expect is not null && !Array.Exists(AtAnyTime, any => MessagePattern.Difference(any, message) is null)))
            {
                return difference;
            }
        }

        return step.ExpectClose == (int?)client.CloseStatus ? null
            : $"the server closed with {(int?)client.CloseStatus}{(step.ExpectClose is { } code ? $", expected {code}" : "")}";
    }

    private static string Expand(string text, ConformanceStep step, int round) => text
        .Replace("$round", round.ToString(CultureInfo.InvariantCulture), StringComparison.Ordinal)
        .Replace("$fill", new string('A', step.FillLength), StringComparison.Ordinal);
}
