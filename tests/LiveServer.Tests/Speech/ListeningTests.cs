using LiveServer.Agents.Assistant;
using LiveServer.Agents.Intents;
using LiveServer.Agents.Voice;
using LiveServer.Speech;

namespace LiveServer.Tests.Speech;

public class ListeningTests
{
    private readonly TestClock _clock = new();

    private Processor Listener => new VoiceActivity(Ears.Silero, new() { TimeProvider = _clock }) + new SpeechToText(Ears.Commands);

    [Theory]
    [InlineData(8_000, 1, AudioEncoding.Pcm16)]
    [InlineData(16_000, 1, AudioEncoding.MuLaw)]
    [InlineData(16_000, 1, AudioEncoding.Pcm16)]
    [InlineData(24_000, 1, AudioEncoding.Pcm16)]
    [InlineData(44_100, 2, AudioEncoding.Pcm16)]
    [InlineData(48_000, 1, AudioEncoding.Pcm16)]
    public async Task The_same_speech_gives_the_same_words_in_any_format(int rate, int channels, AudioEncoding encoding)
    {
        // A recording, since Flite never says a sentence quite the same way twice.
        var sound = Sound.Decode([ProcessorPart.FromBytes(await File.ReadAllBytesAsync($"{Sound.Recordings}/goforward.raw"), "audio/l16")]);
        var moves = new IntentMatcher(new() { Intents = [new("go", ["go (forward | backward | left) {number} (meters | feet)"], [])] });
        using var recognizer = new PocketSphinxRecognizer(new() { Vocabulary = moves.Vocabulary });
        var listener = new VoiceActivity(Ears.Silero, new() { TimeProvider = _clock }) + new SpeechToText(recognizer);

        var output = await listener.RunAsync(Streams.Of(Sound.Microphone(sound, new(rate, channels, encoding)))).AllAsync();

        Assert.Equal(["go forward ten meters"], output.Heard());
    }

    [Theory]
    [InlineData("What time is it?", "get_time")]
    [InlineData("What is the date today?", "get_date")]
    [InlineData("Set a timer for five minutes.", "set_timer")]
    [InlineData("Count to thirty.", "count")]
    [InlineData("Say that again.", "repeat")]
    [InlineData("Stop.", "stop")]
    [InlineData("What can you do?", "help")]
    public async Task The_assistants_commands_are_understood_in_each_voice(string command, string intent)
    {
        foreach (var voice in FliteSynthesizer.Voices)
        {
            float[] sound = [.. Sound.Silence(0.5), .. await Sound.SpeechAsync(command, voice), .. Sound.Silence(1)];

            var heard = Assert.Single((await Listener.RunAsync(Streams.Of(Sound.Microphone(sound))).AllAsync()).Heard());

            Assert.Equal((heard, intent), (heard, OfflineAssistant.Intents.Match(heard)?.Intent.Name));
        }
    }

    [Fact]
    public async Task People_who_talk_of_other_things_are_heard_but_give_no_command()
    {
        foreach (var file in Directory.GetFiles($"{Sound.Recordings}/librivox", "*.wav"))
        {
            var heard = (await Listener.RunAsync(Streams.Of(Sound.Microphone(await Sound.ReadAsync(file)))).AllAsync()).Heard();

            Assert.NotEmpty(heard);
            Assert.All(heard, words => Assert.Null(OfflineAssistant.Intents.Match(words)));
        }
    }

    [Theory]
    [InlineData("What time is it in Tokyo?")]
    [InlineData("Do not cancel the timer.")]
    [InlineData("Tell me a joke.")]
    [InlineData("Stop the music.")]
    public async Task A_sentence_that_is_only_near_a_command_is_not_taken_for_it(string sentence)
    {
        float[] sound = [.. Sound.Silence(0.5), .. await Sound.SpeechAsync(sentence), .. Sound.Silence(1)];

        var heard = Assert.Single((await Listener.RunAsync(Streams.Of(Sound.Microphone(sound))).AllAsync()).Heard());

        Assert.Null(OfflineAssistant.Intents.Match(heard));
    }

    [Fact]
    public void A_damaged_acoustic_model_is_reported_with_what_to_reinstall()
    {
        using var scratch = new Scratch();
        var (installed, copy) = (new PocketSphinxOptions().ModelDirectory, Directory.CreateDirectory(scratch.PathOf("en-us")).FullName);
        File.Copy($"{installed}/cmudict-en-us.dict", scratch.PathOf("cmudict-en-us.dict"));
        File.Copy($"{installed}/en-us/feat.params", $"{copy}/feat.params");
        File.WriteAllBytes($"{copy}/mdef", File.ReadAllBytes($"{installed}/en-us/mdef")[..100_000]);

        var error = Assert.Throws<ProcessorException>(
            () => new PocketSphinxRecognizer(new() { Vocabulary = OfflineAssistant.Intents.Vocabulary, ModelDirectory = scratch.Folder }));

        Assert.Matches("'mdef'.*pocketsphinx-en-us", error.Message);
    }

    [Fact]
    public async Task Templates_too_large_for_a_grammar_are_still_heard()
    {
        var sums = new IntentMatcher(new() { Intents = [new("add", [string.Join(" plus ", Enumerable.Repeat("{number}", 30))], [])] });
        Assert.Null(sums.Vocabulary.Grammar);
        using var recognizer = new PocketSphinxRecognizer(new() { Vocabulary = sums.Vocabulary });
        using var stream = recognizer.OpenStream();

        await stream.AcceptAsync(await Sound.SpeechAsync("Twelve plus seven plus three."), default);

        Assert.Equal("twelve plus seven plus three", await stream.FinishAsync(default));
    }

    [Fact]
    public async Task A_real_person_is_recognised_by_the_general_model()
    {
        using var general = new PocketSphinxRecognizer();
        var recording = ProcessorPart.FromBytes(await File.ReadAllBytesAsync($"{Sound.Recordings}/goforward.raw"), "audio/l16");

        var output = await (new VoiceActivity(Ears.Silero) + new SpeechToText(general)).RunAsync(Streams.Of(recording)).AllAsync();

        Assert.Equal(["go forward ten meters"], output.Heard());
    }

    [Theory]
    [InlineData(0.01)]
    [InlineData(0.3)]
    public async Task Thirty_seconds_of_hiss_make_no_turn(double amplitude) =>
        Assert.Empty(await Listener.RunAsync(Streams.Of(Sound.Microphone(Sound.Hiss(30, amplitude)))).AllAsync());

    [Fact]
    public async Task Audio_from_before_the_detection_reaches_the_recogniser()
    {
        var tooSoftToDetect = Sound.Hiss(0.25, 0.002);
        float[] sound = [.. Sound.Silence(2), .. tooSoftToDetect, .. await Sound.SpeechAsync("Time is up.")];

        var passed = (await new VoiceActivity(Ears.Silero).RunAsync(Streams.Of(Sound.Microphone(sound))).AllAsync()).AudioBytes();

        Assert.InRange(passed.AsSpan().IndexOf(AudioFormat.Listening.Encode(tooSoftToDetect).Data.Span), 0, 16_000);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Audio_that_stops_without_a_silence_still_ends_the_turn(bool micOff)
    {
        await using var call = new Call(Listener);

        call.Send(Sound.Microphone(await Sound.SpeechAsync("What time is it?")));
        call.Send("mark");
        await call.UntilAsync(part => part.Text == "mark");
        call.Send(micOff ? [StateParts.AudioStreamEnd] : []);

        var output = call.UntilAsync(part => part.IsSpeechEnd);
        Assert.Equal(["what time is it"], (await (micOff ? output : _clock.RunAsync(output, under: TimeSpan.FromSeconds(2)))).Heard());
    }

    [Fact]
    public async Task A_speaker_over_the_limit_is_told_and_a_freed_decoder_is_used_again()
    {
        using var recognizer = new PocketSphinxRecognizer(new() { Vocabulary = OfflineAssistant.Intents.Vocabulary, MaxUtterances = 1 });
        using var first = recognizer.OpenStream();
        using var second = recognizer.OpenStream();
        var speech = await Sound.SpeechAsync("What time is it?");

        await first.AcceptAsync(speech, default);
        await Assert.ThrowsAsync<ProcessorException>(() => second.AcceptAsync(speech, default).AsTask());
        await first.FinishAsync(default);
        await second.AcceptAsync(speech, default);

        Assert.Equal("what time is it", await second.FinishAsync(default));
    }
}
