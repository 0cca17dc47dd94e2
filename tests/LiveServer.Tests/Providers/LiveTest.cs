using LiveServer.Providers;
using LiveServer.Tests.Providers.StandIns;

namespace LiveServer.Tests.Providers;

/// <summary>A live model on a fake clock, talking to a stand-in.</summary>
public abstract class LiveTest : IAsyncLifetime
{
    private protected TestClock Clock { get; } = new();

    private protected LiveStandIn StandIn { get; private set; } = null!;

    private protected Call Call { get; private set; } = null!;

    public async ValueTask InitializeAsync() => StandIn = await LiveStandIn.StartAsync();

    public async ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        await (Call?.DisposeAsync() ?? default);
        await StandIn.DisposeAsync();
    }

    private protected LiveModel Model(string provider, Func<LiveModelOptions, LiveModelOptions>? change = null)
    {
        LiveModelOptions options = provider == "gemini" ? new GeminiLiveOptions() : new OpenAIRealtimeOptions();

        // Its delays are the only timers under 200 ms, so the clock can run through them alone.
        options = options with
        {
            Access = StandIn.Access,
            TimeProvider = Clock,
            Reconnect = new() { FirstDelay = TimeSpan.FromMilliseconds(2) },
        };
        options = change?.Invoke(options) ?? options;
        return options is GeminiLiveOptions gemini ? new GeminiLive(gemini) : new OpenAIRealtime((OpenAIRealtimeOptions)options);
    }

    private protected void Start(Processor model) => Call = new(model);

    private protected Task<LivePeer> StartAsync(string provider, Func<LiveModelOptions, LiveModelOptions>? change = null)
    {
        Start(Model(provider, change));
        return StandIn.NextAsync();
    }

    private protected Task<LivePeer> ReconnectedAsync() => Clock.RunAsync(StandIn.NextAsync());

    private protected Task<List<ProcessorPart>> TurnAsync() =>
        Call.UntilAsync(part => part.IsState && part.Metadata.IsTrue("turn_complete"));

    /// <summary>One typed turn and its reply, heard to the end.</summary>
    private protected async Task<List<ProcessorPart>> ExchangeAsync(LivePeer peer, string text)
    {
        Call.Type(text);
        Assert.Equal($"user: {text}", await peer.AskedAsync());
        await peer.ReplyAsync($"Re {text}.");
        var parts = await TurnAsync();
        Clock.Advance(TimeSpan.FromMilliseconds(100));
        return parts;
    }

    /// <summary>Returns once everything that the peer sent before has taken effect.</summary>
    private protected async Task SettleAsync(LivePeer peer)
    {
        await (peer is OpenAIPeer openAI
            ? openAI.ErrorAsync("mark", "A mark.")
            : peer.SendAsync(new { usageMetadata = new { totalTokenCount = 0 }, toolCallCancellation = new { ids = new[] { "mark" } } }));
        await Call.UntilAsync(part => part.Error is not null || part.Metadata.ContainsKey("tool_call_cancellation"));
    }
}
