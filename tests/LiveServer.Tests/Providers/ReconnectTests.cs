using LiveServer.Providers;
using LiveServer.Tests.Providers.StandIns;

namespace LiveServer.Tests.Providers;

public class ReconnectTests : LiveTest
{
    private static readonly TimeSpan Glances = TimeSpan.FromMilliseconds(300);

    [Fact]
    public async Task After_a_goAway_the_call_moves_once_the_reply_is_over_and_the_client_notices_nothing()
    {
        var peer = (GeminiPeer)await StartAsync("gemini");
        Call.Type("a");
        await peer.AskedAsync();
        await peer.SayAsync("Re a.", seconds: 3);
        await peer.GoAwayAsync(seconds: 50);
        await SettleAsync(peer);
        Clock.Advance(TimeSpan.FromSeconds(5));
        await peer.FinishAsync();
        await peer.IssueHandleAsync("h1");
        await SettleAsync(peer);
        Assert.Equal(1, StandIn.Attempts);

        var next = (GeminiPeer)await Clock.RunAsync(StandIn.NextAsync(), Glances);

        Assert.InRange(Clock.Elapsed.TotalSeconds, 6, 10);
        Assert.Equal("h1", next.Handle);
        Assert.DoesNotContain(await ExchangeAsync(next, "b"), part => part.Error is not null || part.IsReserved);
        Assert.Equal(["user: a", "model: Re a.", "user: b", "model: Re b."], next.Context);
    }

    [Fact]
    public async Task A_call_that_is_never_quiet_moves_before_the_deadline_and_the_reply_goes_on()
    {
        var peer = (GeminiPeer)await StartAsync("gemini");
        Call.Type("a");
        await peer.AskedAsync();
        await peer.SayAsync("First half", seconds: 1);
        await peer.GoAwayAsync(seconds: 10);
        await SettleAsync(peer);

        var next = await Clock.RunAsync(StandIn.NextAsync(), Glances);

        Assert.InRange(Clock.Elapsed.TotalSeconds, 8, 9.9);
        Assert.Contains("Go on from where you stopped", await next.AskedAsync());
        Assert.Equal(["user: a", "model: First half"], next.Context.Take(2));
    }

    [Fact]
    public async Task OpenAI_moves_before_its_hour_is_up()
    {
        var peer = await StartAsync("openai");
        await ExchangeAsync(peer, "a");
        var movedAt = TimeSpan.Zero;
        StandIn.OnSetup = _ =>
        {
            movedAt = Clock.Elapsed;
            return null;
        };

        var next = await Clock.RunAsync(StandIn.NextAsync(), under: TimeSpan.FromSeconds(6));

        Assert.InRange(movedAt.TotalMinutes, 55, 59);
        await ExchangeAsync(next, "b");
        Assert.Equal(["user: a", "model: Re a.", "user: b", "model: Re b."], next.Context);
    }

    [Theory]
    [InlineData("gemini", "none")]
    [InlineData("gemini", "fresh")]
    [InlineData("gemini", "stale")]
    [InlineData("gemini", "expired")]
    [InlineData("openai", "none")]
    public async Task After_a_1011_the_model_knows_each_turn_once_whatever_the_handle(string provider, string handle)
    {
        var peer = await StartAsync(provider);
        foreach (var text in new[] { "a", "b" })
        {
            await ExchangeAsync(peer, text);
            await (handle == "none" || (handle, text) == ("stale", "b") ? Task.CompletedTask : ((GeminiPeer)peer).IssueHandleAsync(text));
            await SettleAsync(peer);
        }

        StandIn.Handles.TryRemove(handle == "expired" ? "b" : "", out _);
        await peer.CloseAsync(1011, "Internal error encountered.");
        var next = await ReconnectedAsync();

        Assert.Empty((await ExchangeAsync(next, "c")).Errors());
        Assert.Equal(["user: a", "model: Re a.", "user: b", "model: Re b.", "user: c", "model: Re c."], next.Context);
    }

    [Theory]
    [MemberData(nameof(LiveStandIn.Providers), MemberType = typeof(LiveStandIn))]
    public async Task Input_during_an_outage_is_sent_once_and_in_order(string provider)
    {
        var peer = await StartAsync(provider);
        var format = provider == "gemini" ? AudioFormat.Listening : AudioFormat.Speaking;
        var chunks = Enumerable.Range(1, 200).Select(number => ProcessorPart.FromBytes([(byte)number, 0], format.MediaType)).ToList();
        peer.Drop();
        await Clock.WaitForTimerAsync(delay => delay <= TimeSpan.FromMilliseconds(2));

        Call.Send(chunks);
        Call.Type("after");
        var next = await ReconnectedAsync();

        Assert.Equal("user: after", await next.AskedAsync());
        Assert.Equal(chunks.AudioBytes(), next.Audio.SelectMany(bytes => bytes));
    }

    [Theory]
    [InlineData("gemini", true)]
    [InlineData("openai", true)]
    [InlineData("gemini", false)]
    public async Task A_question_that_a_dead_link_left_unanswered_is_answered_on_the_next(string provider, bool drops)
    {
        var peer = await StartAsync(provider);
        await ExchangeAsync(peer, "a");
        Call.Type("b");
        await peer.AskedAsync();

        await (drops
            ? Task.Run(peer.Drop)
            : Clock.RunAsync(peer.Ended.ContinueWith(_ => true, TaskScheduler.Default), TimeSpan.FromSeconds(6)));
        var next = await ReconnectedAsync();

        Assert.Equal("user: b", await next.AskedAsync());
        Assert.Equal(["user: a", "model: Re a.", "user: b"], next.Context);
    }

    [Theory]
    [MemberData(nameof(LiveStandIn.Providers), MemberType = typeof(LiveStandIn))]
    public async Task A_provider_that_stays_down_gets_a_bounded_number_of_tries_with_growing_waits(string provider)
    {
        StandIn.OnSetup = peer => peer.CloseAsync(1011, "Internal error.");
        Start(Model(provider));

        var failure = await Assert.ThrowsAsync<ProcessorException>(() => Clock.RunAsync(Call.EndAsync()));

        Assert.Equal((ErrorCodes.ProviderUnavailable, true, 8), (failure.Code, failure.Fatal, StandIn.Attempts));
        Assert.Contains("Internal error.", failure.Message);
        Assert.InRange(Clock.Elapsed.TotalMilliseconds, 127, 254);
    }

    [Theory]
    [InlineData("gemini", 1007, "Invalid value at 'setup.voice'", ErrorCodes.ProviderRejected)]
    [InlineData("gemini", 1008, "models/x is not found", ErrorCodes.ProviderRejected)]
    [InlineData("gemini", 1011, "You exceeded your current quota", ErrorCodes.ProviderQuota)]
    [InlineData("gemini", 0, "API key not valid", ErrorCodes.ProviderAuth)]
    [InlineData("gemini", 403, "(403)", ErrorCodes.ProviderAuth)]
    [InlineData("openai", 1008, "Policy violation", ErrorCodes.ProviderRejected)]
    [InlineData("openai", 0, "Incorrect API key", ErrorCodes.ProviderAuth)]
    [InlineData("openai", 429, "(429)", ErrorCodes.ProviderQuota)]
    public async Task A_refusal_reaches_the_client_with_its_reason_and_no_key_after_one_attempt(
        string provider,
        int status,
        string reason,
        string code)
    {
        const string WrongKey = "wrong-key-with-no-known-prefix";
        StandIn.OnSetup = peer => peer.CloseAsync(status, reason);
        StandIn.HandshakeStatus = status is > 0 and < 1000 ? status : null;
        var access = new ProviderAccess { BaseUrl = StandIn.Access.BaseUrl, ApiKey = status == 0 ? WrongKey : LiveStandIn.Key };
        await using var server = await TestServer.StartAsync(_ => Model(provider, options => options with { Access = access }));
        await using var client = await server.ConnectAsync();

        var error = Assert.Single((await client.ReceiveAllAsync().AllAsync()).Errors());

        Assert.Equal((code, true, 1), (error.Code, error.Fatal, StandIn.Attempts));
        Assert.Contains(reason, error.Message);
        Assert.All(server.Log.Append(error.Message), line => Assert.DoesNotContain(WrongKey[..10], line));
    }

    [Fact]
    public async Task A_rejection_in_the_middle_of_a_good_call_is_reported_and_survived()
    {
        var peer = await StartAsync("gemini");
        await ExchangeAsync(peer, "a");

        await peer.CloseAsync(1008, "Operation is not implemented");

        var error = Assert.Single((await ExchangeAsync(await ReconnectedAsync(), "b")).Errors());
        Assert.Equal(new(ErrorCodes.ProviderRejected, "Gemini refused the request (1008): Operation is not implemented", false), error);
    }

    [Fact]
    public async Task A_file_that_is_refused_is_left_out_and_the_call_goes_on()
    {
        var peer = await StartAsync("gemini");
        Call.Send(ProcessorPart.FromBytes([1, 2], "application/zip"));
        Call.Type("what is this");
        await peer.AskedAsync();

        await peer.CloseAsync(1007, "Unsupported MIME type");

        var next = await ReconnectedAsync();
        await next.AskedAsync();
        await next.ReplyAsync("I see none.");
        Assert.False(Assert.Single((await TurnAsync()).Errors()).Fatal);
        Assert.DoesNotContain(next.Context, line => line.Contains("zip", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_fallback_takes_over_with_the_history_the_instructions_and_its_own_audio_rate()
    {
        var peer = await StartAsync("gemini", options => options with { Instructions = "Be brief.", Fallbacks = [Model("openai")] });
        await ExchangeAsync(peer, "a");

        await peer.CloseAsync(1011, "You exceeded your current quota");
        var next = Assert.IsType<OpenAIPeer>(await StandIn.NextAsync());
        Call.Send(Sound.Microphone(Sound.Silence(1)));

        Assert.StartsWith("gpt-realtime", Assert.Single((await ExchangeAsync(next, "b")).Errors()).Message);
        Assert.Equal(["user: a", "model: Re a.", "user: b", "model: Re b."], next.Context);
        Assert.Equal("Be brief.", (string?)next.Setup["instructions"]);
        Assert.InRange(next.Audio.Sum(bytes => bytes.Length), 47_500, 48_000);
    }
}
