using System.Diagnostics;
using System.Net.WebSockets;
using System.Text;
using LiveServer.Cli.Conformance;
using LiveServer.Protocol;

namespace LiveServer.Cli.Load;

/// <summary>
/// Sends audio frames on a fixed schedule, whatever comes back. It often shares cores with the server, so it sends one prepared
/// message and parses nothing: an echo keeps order, and so a session's nth frame back answers its nth frame out.
/// </summary>
internal sealed class LoadGenerator(LoadPlan plan)
{
    private const int ConnectingAtOnce = 32;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly LatencyCounts _times = new();
    private readonly byte[] _message = Message(plan);
    private long _start;

    /// <summary>From 0 to 1. The warm-up is part of it.</summary>
    public double Progress => _start == 0 ? 0 : Math.Min(1, Stopwatch.GetElapsedTime(_start) / (plan.WarmUp + plan.Duration));

    /// <summary>Opens the plan's sessions. The caller disposes them.</summary>
    /// <exception cref="UsageException">One was refused.</exception>
    public static async Task<ClientWebSocket[]> ConnectAsync(LoadPlan plan, CancellationToken cancellationToken)
    {
        var sockets = Enumerable.Range(0, plan.Sessions).Select(_ => new ClientWebSocket()).ToArray();
        try
        {
            var parallel = new ParallelOptions { MaxDegreeOfParallelism = ConnectingAtOnce, CancellationToken = cancellationToken };
            await Parallel.ForEachAsync(sockets, parallel, (socket, token) => ConnectAsync(socket, plan, token));
            return sockets;
        }
        catch (Exception failure)
        {
            var open = sockets.Count(socket => socket.State == WebSocketState.Open);
            var status = sockets.Max(socket => socket.HttpStatusCode);
            Array.ForEach(sockets, socket => socket.Dispose());
            cancellationToken.ThrowIfCancellationRequested();
            var cause = (int)status >= 300 ? $"The server answered with HTTP {(int)status}." : failure.GetBaseException().Message;
            throw new UsageException($"Only {open} of {plan.Sessions} sessions could connect to {plan.Address.Authority}. {cause}");
        }
    }

    public async Task<LoadResult> RunAsync(CancellationToken cancellationToken)
    {
        var sockets = await ConnectAsync(plan, cancellationToken);
        try
        {
            _start = Stopwatch.GetTimestamp();
            var receiving = Task.WhenAll(sockets.Select(ReceiveAsync));
            await Task.Factory.StartNew(
                () => Send(sockets, receiving, cancellationToken),
                cancellationToken,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default);
            await ((Task)receiving).WaitAsync(Patience, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            cancellationToken.ThrowIfCancellationRequested();
            await Task.WhenAll(sockets.Select(CloseAsync)).WaitAsync(Patience, cancellationToken)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            Array.ForEach(sockets, socket => socket.Abort());
            var (failed, frames) = ((await receiving).Count(isWhole => !isWhole), (long)plan.Sessions * plan.Frames);
            return new(plan.Sessions, failed, frames, frames - _times.Total, _times.Summarize());
        }
        finally
        {
            Array.ForEach(sockets, socket => socket.Dispose());
        }
    }

    private static async Task CloseAsync(ClientWebSocket socket) =>
        await socket.CloseAsync(WebSocketCloseStatus.NormalClosure, null, CancellationToken.None);

    private static async ValueTask ConnectAsync(ClientWebSocket socket, LoadPlan plan, CancellationToken cancellationToken)
    {
        (socket.Options.CollectHttpResponseDetails, socket.Options.KeepAliveInterval) = (true, TimeSpan.Zero);
        socket.Options.SetRequestHeader("Authorization", plan.ApiKey is { Length: > 0 } key ? $"Bearer {key}" : null);
        if (plan.Binary)
        {
            socket.Options.AddSubProtocol(EnvelopeSocket.BinarySubprotocol);
        }

        await socket.ConnectAsync(plan.Address, cancellationToken).WaitAsync(Patience, cancellationToken);
        if (plan.Binary && socket.SubProtocol is null)
        {
            throw new InvalidOperationException("The server does not take binary frames.");
        }
    }

    private static byte[] Message(LoadPlan plan)
    {
        var audio = new byte[plan.FrameBytes];
        new Random(1).NextBytes(audio);
        var data = plan.Binary ? "" : $"\"data\":\"{Convert.ToBase64String(audio)}\",";
        var envelope = Encoding.UTF8.GetBytes(
            """{"part":{"inline_data":{DATA"mime_type":"audio/pcm;rate=24000"}},"role":"user","substream_name":"realtime"}"""
                .Replace("DATA", data, StringComparison.Ordinal));
        return plan.Binary ? BinaryFrame.Join(envelope, Convert.ToHexString(audio)) : envelope;
    }

    // Sessions are spread evenly over the interval.
    private TimeSpan DueAt(int session, int frame) => plan.Interval * (frame + ((double)session / plan.Sessions));

    private void Send(ClientWebSocket[] sockets, Task receiving, CancellationToken cancellationToken)
    {
        var type = plan.Binary ? WebSocketMessageType.Binary : WebSocketMessageType.Text;
        var (sending, sent) = (new Task?[sockets.Length], new int[sockets.Length]);
        var (frames, lastDue) = (plan.WarmUpFrames + plan.Frames, plan.WarmUp + plan.Duration);

        // After the schedule, further rounds send what a full socket had held back.
        for (var frame = 0; !receiving.IsCompleted && (frame < frames || sent.Min() < frames); frame++)
        {
            for (var session = 0; session < sockets.Length; session++)
            {
                while (Stopwatch.GetElapsedTime(_start) < DueAt(session, frame))
                {
                    Thread.Sleep(1);
                }

                for (; sent[session] <= Math.Min(frame, frames - 1) && sending[session]?.IsCompleted != false; sent[session]++)
                {
                    sending[session] = SendAsync(sockets[session], type);
                }
            }

            if (cancellationToken.IsCancellationRequested || Stopwatch.GetElapsedTime(_start) > lastDue + Patience)
            {
                break;
            }
        }
    }

    private async Task SendAsync(ClientWebSocket socket, WebSocketMessageType type)
    {
        try
        {
            await socket.SendAsync(_message.AsMemory(), type, endOfMessage: true, CancellationToken.None);
        }
        catch (Exception lost) when (IsLoss(lost))
        {
            // Its receiver counts the session as failed.
        }
    }

    /// <summary>Returns whether every frame came back.</summary>
    private async Task<bool> ReceiveAsync(ClientWebSocket socket, int session)
    {
        var (buffer, frame) = (new byte[Math.Min(_message.Length + 512, 64 * 1024)], 0);
        try
        {
            for (var (length, isAudio) = (0L, false); frame < plan.WarmUpFrames + plan.Frames && socket.State == WebSocketState.Open;)
            {
                var received = await socket.ReceiveAsync(buffer.AsMemory(), CancellationToken.None);
                isAudio |= buffer.AsSpan(0, received.Count).IndexOf("inline_data"u8) >= 0;
                length += received.Count;
                if (received.EndOfMessage)
                {
                    if (isAudio && length >= plan.FrameBytes && frame++ >= plan.WarmUpFrames)
                    {
                        _times.Add(Stopwatch.GetElapsedTime(_start) - DueAt(session, frame - 1));
                    }

                    (length, isAudio) = (0, false);
                }
            }
        }
        catch (Exception lost) when (IsLoss(lost))
        {
            // What has not come back is lost.
        }

        return frame == plan.WarmUpFrames + plan.Frames;
    }

    private static bool IsLoss(Exception exception) =>
        exception is WebSocketException or OperationCanceledException or ObjectDisposedException;
}
