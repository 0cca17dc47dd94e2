using System.Collections.Concurrent;
using System.Net.WebSockets;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Threading.Channels;
using LiveServer.Protocol;
using Microsoft.AspNetCore.Http;

namespace LiveServer.Tests.Providers.StandIns;

/// <summary>One connection to a stand-in, in terms that both providers share.</summary>
internal abstract class LivePeer(LiveStandIn standIn, HttpContext context)
{
    private readonly SemaphoreSlim _sending = new(1);
    private readonly Channel<string> _asks = Channel.CreateBounded<string>(1000);
    private readonly TaskCompletionSource _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private WebSocket _socket = null!;

    public JsonNode Setup { get; protected set; } = new JsonObject();

    /// <summary>What the model knows, as lines such as <c>user: hello</c>.</summary>
    public ConcurrentQueue<string> Context { get; } = [];

    public ConcurrentQueue<byte[]> Audio { get; } = [];

    public ConcurrentQueue<byte[]> Frames { get; } = [];

    public ConcurrentQueue<JsonNode> Messages { get; } = [];

    public Task Ended => _ended.Task;

    protected LiveStandIn StandIn => standIn;

    protected HttpRequest Request => context.Request;

    protected virtual WebSocketMessageType FrameType => WebSocketMessageType.Text;

    /// <summary>Waits until the model is asked to reply, and returns the last line of its context then.</summary>
    public Task<string> AskedAsync() => _asks.Reader.ReadAsync().Soon();

    /// <summary>The user's speech is detected, which cuts a reply off, and transcribed.</summary>
    public abstract Task HearAsync(string words);

    /// <summary>Starts a reply or goes on with it.</summary>
    public abstract Task SayAsync(string words, double seconds);

    public abstract Task FinishAsync();

    public abstract Task CallAsync(params (string Id, string Name, object Args)[] calls);

    public async Task ReplyAsync(string words, double seconds = 0.1)
    {
        await SayAsync(words, seconds);
        await FinishAsync();
    }

    public async Task SendAsync(object message)
    {
        await _sending.WaitAsync();
        try
        {
            await _socket.SendAsync(JsonSerializer.SerializeToUtf8Bytes(message), FrameType, true, default).Soon();
        }
        finally
        {
            _sending.Release();
        }
    }

    public Task CloseAsync(int status, string reason) =>
        _socket.CloseOutputAsync((WebSocketCloseStatus)status, reason[..Math.Min(reason.Length, 120)], default);

    public void Drop() => context.Abort();

    public async Task RunAsync()
    {
        _socket = await context.WebSockets.AcceptWebSocketAsync(context.WebSockets.WebSocketRequestedProtocols.FirstOrDefault());
        using var socket = new EnvelopeSocket(_socket);
        try
        {
            await OnOpenAsync();
            while (await socket.ReceiveRawAsync() is { } bytes)
            {
                await (_socket.State == WebSocketState.Open ? HandleAsync(JsonNode.Parse(bytes)!) : Task.CompletedTask);
            }

            await (_socket.State == WebSocketState.CloseReceived ? CloseAsync(1000, "") : Task.CompletedTask);
        }
        catch (Exception gone) when (gone is WebSocketException or OperationCanceledException or ObjectDisposedException)
        {
            // One side dropped the link, which is what many tests are about.
        }
        finally
        {
            _ended.SetResult();
        }
    }

    protected static byte[] Speech(double seconds) => AudioFormat.Speaking.Encode(Sound.Tone(220, 24_000, seconds)).Data.ToArray();

    protected virtual Task OnOpenAsync() => Task.CompletedTask;

    /// <summary>Returns the message as it was understood.</summary>
    protected abstract Task<JsonNode> AcceptAsync(JsonNode message);

    protected abstract Task RefuseAsync(Refusal refusal);

    protected void Ask() => _asks.Writer.TryWrite(Context.LastOrDefault() ?? "");

    protected void AddAudio(JsonNode? base64)
    {
        var bytes = Convert.FromBase64String((string)base64!);
        Refusal.Unless(bytes.Length % 2 == 0, "The audio is not 16-bit PCM.");
        (standIn.OnAudio ?? Audio.Enqueue)(bytes);
    }

    private async Task HandleAsync(JsonNode message)
    {
        try
        {
            var understood = await AcceptAsync(message);
            if (standIn.OnAudio is null)
            {
                Messages.Enqueue(understood);
            }
        }
        catch (Refusal refusal)
        {
            standIn.Refusals.Enqueue(refusal.Message);
            await RefuseAsync(refusal);
        }
    }
}
