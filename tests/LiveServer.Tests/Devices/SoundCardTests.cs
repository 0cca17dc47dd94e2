using LiveServer.Agents.Intents;
using LiveServer.Agents.Voice;
using LiveServer.Devices;
using LiveServer.Speech;

namespace LiveServer.Tests.Devices;

/// <summary>The real tool on a real sound server.</summary>
public class SoundCardTests
{
    [Fact]
    public async Task On_open_speakers_a_spoken_question_gets_a_whole_spoken_answer_and_speech_still_interrupts()
    {
        using var pulse = await PulseAudio.StartAsync();
        await pulse.OpenTheSpeakersAsync();
        await using var terminal = await Tmux.StartAsync(["talk"], pulse.Environment);
        await terminal.ShowsAsync("mic ░");

        // A sound server runs in real time, so on an overloaded machine a recording can have gaps. Such a take is made again.
        const string Answer = "twelve times seven is eighty four";
        var recognized = "";
        for (var take = 1; take <= 4 && recognized != Answer; take++)
        {
            recognized = await RecognizeAsync(await pulse.RecordAsync(async () =>
            {
                await pulse.SayAsync("What is twelve times seven?");
                await terminal.ShowsAsync("12 times 7 is 84.", times: take);
                Assert.DoesNotContain("interrupted", await terminal.ShowsAsync("listening"));
            }));
        }

        Assert.Equal(Answer, recognized);

        await terminal.PressAsync("count to 100", "Enter");
        Assert.DoesNotContain("interrupted", await terminal.ShowsAsync("Three. Four."));
        await pulse.SayAsync("What time is it?");
        Assert.Contains("(interrupted)", await terminal.ShowsAsync("call   get_time"));
    }

    [Fact]
    public async Task An_interruption_silences_audio_that_was_sent_ahead()
    {
        using var pulse = await PulseAudio.StartAsync();
        await using var server = await TestServer.StartAsync(_ => Processor.Create(input => input.SelectMany(part => part.Text switch
        {
            "sing" => ["La.", AudioFormat.Speaking.Encode(Sound.Tone(440, 24_000, seconds: 0.5)), " Still singing.",
                AudioFormat.Speaking.Encode(Sound.Tone(440, 24_000, seconds: 100))],
            "hush" => [StateParts.Interrupted, "Hushed.", StateParts.GenerationComplete],
            _ => Array.Empty<ProcessorPart>(),
        })));
        await using var terminal = await Tmux.StartAsync(["talk", "--url", $"{server.Socket}", "--speaker", "room"], pulse.Environment);
        await terminal.ShowsAsync("listening");

        var played = await pulse.RecordAsync(async () =>
        {
            await terminal.PressAsync("sing", "Enter");
            await terminal.ShowsAsync("Still singing.");
            await terminal.PressAsync("hush", "Enter");
            await terminal.ShowsAsync("Hushed.");
        });

        Assert.InRange(played.Max(), 0.45, 0.6);
        Assert.Equal(0, played[^1600..].Max());
    }

    [Fact]
    public async Task Push_to_talk_hears_only_after_its_key_and_an_unplugged_device_ends_the_call_with_a_message()
    {
        using var pulse = await PulseAudio.StartAsync();
        await using var terminal = await Tmux.StartAsync(["talk", "--push-to-talk", "--microphone", "mouth"], pulse.Environment);
        await terminal.ShowsAsync("Tab talk");

        await pulse.SayAsync("Who are you?");
        await terminal.PressAsync("Tab");
        await terminal.ShowsAsync("Tab done");
        var drawn = await terminal.RecordAsync();
        await pulse.SayAsync("What is two plus two?");
        await terminal.ShowsAsync("2 plus 2 is 4.");
        Assert.Matches(@"mic (\e\[[\d;]*m)*█", await File.ReadAllTextAsync(drawn));
        Assert.DoesNotContain("who are you", await terminal.ShowsAsync("Tab talk"));

        pulse.Unplug();
        Assert.Matches(
            "liveserver: The (microphone|speaker) '.*' stopped. Check that it is connected", await terminal.ShowsAsync("exit 1"));
    }

    [Fact]
    public async Task Devices_are_listed_and_a_wrong_name_gets_the_right_ones()
    {
        using var pulse = await PulseAudio.StartAsync();

        var list = await Tool.RunAsync(Tool.LiveServer, ["devices"], pulse.Environment);
        var wrong = await Tool.RunAsync(Tool.LiveServer, ["talk", "--speaker", "attic"], pulse.Environment);

        Assert.Contains("0  Monitor of Mouth (default)\n", list.Output);
        Assert.Contains("1  Room (default)\n", list.Output);
        Assert.Equal(
            (1, "liveserver: No speaker matches 'attic'. Use a number or a name: 0 (Mouth), 1 (Room).\n"), (wrong.ExitCode, wrong.Errors));
    }

    [Theory]
    [InlineData(null, "USB Headset")]
    [InlineData("2", "USB")]
    [InlineData("usb", "USB")]
    [InlineData("head", "USB Headset")]
    [InlineData("920", "C920")]
    [InlineData("s", null)]
    public void A_device_is_chosen_by_number_name_or_a_part_that_is_its_own(string? wanted, string? chosen)
    {
        DeviceInfo[] devices = [new(0, "C920", false), new(1, "USB Headset", true), new(2, "USB", false)];
        string? name = null;

        var failure = Record.Exception(() => name = SoundSystem.Choose(devices, wanted, "microphone").Name);

        Assert.Equal((chosen, chosen is null), (name, failure is DeviceException));
    }

    [Fact]
    public void The_ring_keeps_order_across_its_end_refuses_what_does_not_fit_and_forgets_on_a_flush()
    {
        var (ring, read) = (new SampleRing(4), new float[8]);
        ring.Write([1, 2, 3]);
        ring.Read(read.AsSpan(0, 2));

        Assert.Equal(3, ring.Write([4, 5, 6, 7]));
        Assert.Equal([3f, 4, 5, 6], read[..ring.Read(read)]);

        ring.Write([8, 9]);
        ring.Flush();
        ring.Write([10]);
        Assert.Equal([10f], read[..ring.Read(read)]);
    }

    [Fact]
    public void What_the_audio_callbacks_run_allocates_nothing()
    {
        using var room = new Room();
        var (ring, samples) = (new SampleRing(1000), Sound.Tone(440, 48_000, seconds: 0.02));
        long Allocated()
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            ring.Write(samples);
            ring.Read(samples);
            Room.OnPlayed(samples);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated();

        Assert.Equal(0, Allocated());
        Assert.Equal(0.35, room.TakeLoudest(), tolerance: 0.01);
        Assert.Equal(0, room.TakeLoudest());
    }

    [Fact]
    public async Task A_driver_that_hangs_is_given_up_and_closed_when_it_wakes()
    {
        using var wake = new ManualResetEventSlim();
        var (clock, device) = (new TestClock(), new MemoryStream());
        var thread = await DeviceThread<MemoryStream>.OpenAsync("camera", () => device, clock, default);

        var call = thread.CallAsync(_ => wake.Wait(Deadline.Limit), default);
        await clock.PassAsync(TimeSpan.FromSeconds(15));
        Assert.StartsWith("The camera did not answer", (await Assert.ThrowsAsync<DeviceException>(() => call.Soon())).Message);
        await Task.WhenAll(thread.DisposeAsync().Soon(), clock.PassAsync(TimeSpan.FromSeconds(2)));

        Assert.True(device.CanRead);
        wake.Set();
        await Deadline.UntilAsync(() => !device.CanRead);
    }

    private static async Task<string> RecognizeAsync(float[] samples)
    {
        var anySum = new IntentMatcher(new() { Intents = [new("sum", ["{a:number} (plus | times) {b:number} is {c:number}"], ["Okay."])] });
        using var voiceActivity = new SileroVoiceActivity();
        using var recognizer = new PocketSphinxRecognizer(new() { Vocabulary = anySum.Vocabulary });
        var listener = new VoiceActivity(voiceActivity) + new SpeechToText(recognizer);
        return string.Join(' ', (await listener.RunAsync(Streams.Of(Sound.Microphone(samples))).AllAsync()).Heard());
    }
}
