using LiveServer.Devices;

namespace LiveServer.Tests.Devices;

public sealed class AudioFileTests : IDisposable
{
    private readonly Scratch _scratch = new();

    [Theory]
    [InlineData("a.wav", "-r 8000 -b 8")]
    [InlineData("a.wav", "-r 96000 -b 24 -c 6")]
    [InlineData("a.wav", "-r 44100 -e float -c 2")]
    [InlineData("a.wav", "-r 8000 -e mu-law")]
    [InlineData("a.wav", "-r 11025 -e ima-adpcm")]
    [InlineData("a.wav", "-r 22050 -e ms-adpcm -c 2")]
    [InlineData("a.flac", "-r 48000 -b 24 -c 2")]
    [InlineData("a.ogg", "-r 44100 -c 2")]
    [InlineData("a.aiff", "-r 22050")]
    public async Task Every_common_encoding_gives_the_same_sound(string name, string format)
    {
        await Tool.RunAsync(
            "sox", ["-n", .. format.Split(' '), _scratch.PathOf(name), "synth", "2", "sine", "440", "vol", "0.5"], environment: null);

        await AssertIsTheToneAsync(_scratch.PathOf(name));
    }

    [Theory]
    [InlineData("a.wav", 24_000, "RIFF")]
    [InlineData("a.MP3", 24_000, "ID3")]
    [InlineData("a.mp3", 44_100, "ID3")]
    public async Task What_a_sink_saves_a_source_reads_whatever_its_name(string name, int rate, string signature)
    {
        ProcessorPart[] parts = ["words", .. Sound.Microphone(Sound.Tone(440, 16_000, seconds: 2))];

        Assert.Equal(parts, await new AudioFileSink(_scratch.PathOf(name), rate).RunAsync(Streams.Of(parts)).AllAsync());

        Assert.StartsWith(signature, await File.ReadAllTextAsync(Assert.Single(Directory.GetFiles(_scratch.Folder))));
        File.Move(_scratch.PathOf(name), _scratch.PathOf("renamed"));
        await AssertIsTheToneAsync(_scratch.PathOf("renamed"));
    }

    [Fact]
    public async Task A_cancelled_sink_leaves_a_whole_file()
    {
        await using (var call = new Call(new AudioFileSink(_scratch.PathOf("a.wav"))))
        {
            call.Send([.. Sound.Microphone(Sound.Tone(440, 16_000, seconds: 2)), "last"]);
            await call.UntilAsync(part => part.Text == "last");
        }

        await AssertIsTheToneAsync(_scratch.PathOf("a.wav"));
    }

    [Theory]
    [InlineData("", "It is not a WAV, MP3")]
    [InlineData("#EXTM3U\nother.mp3\n", "It is not a WAV, MP3")]
    [InlineData("RIFF....WAVEfmt ", "The audio is damaged")]
    [InlineData("OggS and then nothing that makes sense", "The audio is damaged")]
    public async Task A_file_that_is_not_sound_is_named_with_the_cause(string content, string cause)
    {
        var file = _scratch.Write("a.mp3", content);

        var failure = await Assert.ThrowsAsync<ProcessorException>(() => new AudioFileSource(file).RunAsync(Streams.Of()).AllAsync());

        Assert.StartsWith($"{file}: {cause}", failure.Message);
    }

    [Theory]
    [InlineData("/dev/fd/977", "It is a device, not a file.")]
    [InlineData("missing/a.wav", "Its folder does not exist.")]
    [InlineData(".", "It is a folder, not a file.")]
    public async Task A_sink_that_cannot_be_written_is_named_with_the_cause(string name, string cause)
    {
        var path = Path.Combine(_scratch.Folder, name);

        var failure = await Assert.ThrowsAsync<DeviceException>(() => new AudioFileSink(path).RunAsync(Streams.Of()).AllAsync());

        Assert.Equal($"{path}: {cause}", failure.Message);
    }

    public void Dispose() => _scratch.Dispose();

    private static async Task AssertIsTheToneAsync(string file)
    {
        var parts = await new AudioFileSource(file).RunAsync(Streams.Of()).AllAsync();

        var samples = Sound.Decode(parts);
        var second = samples[8_000..24_000];
        Assert.True(parts[^1].IsAudioStreamEnd);
        Assert.InRange(samples.Length / 16_000.0, 1.99, 2.15);
        Assert.Equal(-9, Sound.Decibels(second), tolerance: 1);
        Assert.InRange(second.Zip(second[1..]).Count(pair => pair.First < 0 && pair.Second >= 0), 439, 441);
    }
}
