using System.Collections.Concurrent;
using System.Threading.Channels;
using LiveServer.Providers;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace LiveServer.Tests.Providers.StandIns;

/// <summary>A live provider on loopback. It refuses what the real one refuses, and a test plays the model.</summary>
internal sealed class LiveStandIn : IAsyncDisposable
{
    public const string Key = "sk-test-0123456789abcdef";

    private readonly Channel<LivePeer> _ready = Channel.CreateBounded<LivePeer>(1000);
    private TestServer _server = null!;
    private int _attempts;

    public static TheoryData<string> Providers { get; } = ["gemini", "openai"];

    public ProviderAccess Access => new() { ApiKey = Key, BaseUrl = _server.Http };

    public int Attempts => _attempts;

    /// <summary>Runs instead of accepting a set-up, when it returns a task.</summary>
    public Func<LivePeer, Task?> OnSetup { get; set; } = _ => null;

    /// <summary>An HTTP status with which to refuse the handshake.</summary>
    public int? HandshakeStatus { get; set; }

    /// <summary>Where audio goes instead of being kept.</summary>
    public Action<byte[]>? OnAudio { get; set; }

    public ConcurrentQueue<string> Refusals { get; } = [];

    /// <summary>What Gemini remembers under each resumption handle.</summary>
    public ConcurrentDictionary<string, string[]> Handles { get; } = [];

    public static async Task<LiveStandIn> StartAsync()
    {
        var standIn = new LiveStandIn();
        standIn._server = await TestServer.StartAppAsync(app => app.UseWebSockets().Run(standIn.ServeAsync));
        return standIn;
    }

    /// <summary>The next connection that has been set up.</summary>
    public Task<LivePeer> NextAsync() => _ready.Reader.ReadAsync().Soon();

    public void OnReady(LivePeer peer) => _ready.Writer.TryWrite(peer);

    public async ValueTask DisposeAsync()
    {
        await _server.DisposeAsync();
        Assert.Empty(Refusals);
    }

    private async Task ServeAsync(HttpContext context)
    {
        Interlocked.Increment(ref _attempts);
        LivePeer? peer = context.Request.Path.Value!.TrimStart('/') switch
        {
            "ws/google.ai.generativelanguage.v1beta.GenerativeService.BidiGenerateContent" => new GeminiPeer(this, context),
            "ws/google.cloud.aiplatform.v1beta1.LlmBidiService/BidiGenerateContent" => new GeminiPeer(this, context),
            "realtime" => new OpenAIPeer(this, context),
            _ => null,
        };
        if (peer is null || HandshakeStatus is not null)
        {
            context.Response.StatusCode = HandshakeStatus ?? 404;
            return;
        }

        await peer.RunAsync();
    }
}
