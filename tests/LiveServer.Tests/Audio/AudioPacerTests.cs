namespace LiveServer.Tests.Audio;

public class AudioPacerTests
{
    private static readonly ProcessorPart TwoSeconds = AudioFormat.Speaking.Encode(Sound.Tone(440, 24_000, 2)) with { Role = Roles.Model };

    private readonly TestClock _clock = new();

    [Fact]
    public async Task Audio_leaves_at_playing_speed_and_at_most_200_ms_ahead()
    {
        await using var call = Start();
        call.Send(TwoSeconds, StateParts.GenerationComplete);
        List<ProcessorPart> released = [];

        await _clock.RunAsync(call.UntilAsync(part =>
        {
            released.Add(part);
            Assert.True(Duration(released) - _clock.Elapsed <= TimeSpan.FromMilliseconds(200));
            return part.IsGenerationComplete;
        }));

        Assert.Equal(TwoSeconds.Data.ToArray(), released.AudioBytes());
        Assert.Equal(TimeSpan.FromSeconds(2), _clock.Elapsed);
    }

    [Fact]
    public async Task An_interruption_flushes_what_is_held_and_the_next_reply_starts_at_once()
    {
        await using var call = Start();
        call.Send(TwoSeconds, ProcessorPart.FromText("unheard", Roles.Model), StateParts.GenerationComplete);
        await _clock.WaitForTimerAsync(_ => true);
        var next = AudioFormat.Speaking.Encode(new float[480]);

        call.Send(StateParts.Interrupted, next);

        var before = await call.UntilAsync(part => part.IsInterruption);
        Assert.InRange(Duration(before).TotalMilliseconds, 0, 200);
        Assert.Empty(before.Spoken());
        Assert.Equal([next], await call.EndAsync());
    }

    [Fact]
    public async Task An_interruption_gets_through_a_pacer_that_is_full()
    {
        var playback = new Playback(_clock);
        await using var call = new Call(new AudioPacer(new() { Playback = playback, TimeProvider = _clock }));
        call.Send(TwoSeconds.WithData(new byte[17 * 1024 * 1024]));
        await call.NextAsync();

        playback.Interrupt();
        call.Send(StateParts.Interrupted);

        Assert.InRange(Duration(await _clock.RunAsync(call.UntilAsync(part => part.IsInterruption))).TotalMilliseconds, 0, 200);
    }

    [Fact]
    public async Task Only_the_last_slice_of_a_part_ends_its_stream()
    {
        await using var call = Start();
        call.Send(TwoSeconds.WithMetadata(MetadataKeys.AudioStreamEnd, true));

        var slices = await _clock.RunAsync(call.EndAsync());

        Assert.Same(slices[^1], Assert.Single(slices, slice => slice.IsAudioStreamEnd));
    }

    [Fact]
    public async Task A_pause_earns_no_credit_for_a_burst_later()
    {
        await using var call = Start();
        call.Send("first");
        await call.NextAsync();
        _clock.Advance(TimeSpan.FromMinutes(1));

        call.Send(TwoSeconds, StateParts.GenerationComplete);
        await _clock.RunAsync(call.ReplyAsync());

        Assert.Equal(TimeSpan.FromSeconds(62), _clock.Elapsed);
    }

    [Fact]
    public async Task A_function_call_does_not_wait_behind_audio()
    {
        await using var call = Start();

        call.Send(TwoSeconds, ProcessorPart.FromFunctionCall(new("1", "f", Metadata.Empty)));

        Assert.InRange(Duration(await call.UntilAsync(part => part.FunctionCall is not null)).TotalMilliseconds, 0, 200);
    }

    [Fact]
    public async Task A_background_result_does_not_wait_behind_audio()
    {
        await using var call = Start();

        call.Send(TwoSeconds, StateParts.Create(Metadata.Of("tool_result", Metadata.Of("id", "1"))));

        Assert.InRange(Duration(await call.UntilAsync(part => part.IsState)).TotalMilliseconds, 0, 200);
    }

    private static TimeSpan Duration(IEnumerable<ProcessorPart> parts) => AudioFormat.Speaking.DurationOf(parts.AudioBytes().Length);

    private Call Start() => new(new AudioPacer(new() { TimeProvider = _clock }));
}
