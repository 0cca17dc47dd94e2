namespace LiveServer.Tests.Audio;

public class DecodingTests
{
    private static readonly float[] Tone = Sound.Tone(440, 16_000, 0.5);

    [Theory]
    [InlineData("audio/l16", 16_000, 1, AudioEncoding.Pcm16)]
    [InlineData("AUDIO/PCM; Rate=48000.0; channels=2", 48_000, 2, AudioEncoding.Pcm16)]
    [InlineData("audio/pcmu", 8_000, 1, AudioEncoding.MuLaw)]
    [InlineData("audio/pcma;rate=16000", 16_000, 1, AudioEncoding.ALaw)]
    public void A_media_type_states_the_format(string mediaType, int rate, int channels, AudioEncoding encoding)
    {
        Assert.True(AudioFormat.TryParse(mediaType, out var format));
        Assert.Equal(new(rate, channels, encoding), format);
    }

    [Theory]
    [InlineData("audio/webm;codecs=opus")]
    [InlineData("audio/pcm;rate=0")]
    [InlineData("audio/pcm;rate=fast")]
    [InlineData("audio/pcm;channels=1000")]
    [InlineData("audio/wav")]
    public async Task What_cannot_be_decoded_gets_one_error_that_names_what_would_work(string mediaType)
    {
        var bad = ProcessorPart.FromBytes(new byte[64], mediaType);

        var output = await ConvertAsync([bad, bad, AudioFormat.Listening.Encode(Tone)]);

        var error = Assert.Single(output.Errors());
        Assert.Equal(ErrorCodes.UnsupportedMedia, error.Code);
        Assert.Contains("pcm", error.Message, StringComparison.OrdinalIgnoreCase);
        Assert.Equal(Tone.Length * 2, output.AudioBytes().Length);
    }

    [Theory]
    [InlineData(1, 16_000, 1)]
    [InlineData(1697, 16_000, 1)]
    [InlineData(4063, 16_000, 1)]
    [InlineData(1, 44_100, 2)]
    [InlineData(1697, 48_000, 6)]
    public async Task A_chunk_may_end_in_the_middle_of_a_sample(int size, int rate, int channels)
    {
        var whole = new AudioFormat(rate, channels).Encode(Sound.Tone(440, rate, 0.2));
        var chunks = whole.Data.ToArray().Chunk(size).Select(bytes => ProcessorPart.FromBytes(bytes, whole.MediaType));

        var output = (await ConvertAsync(chunks)).AudioBytes();

        Assert.Equal(6400, output.Length);
        Assert.Equal((await ConvertAsync([whole])).AudioBytes(), output);
    }

    [Theory]
    [InlineData(AudioEncoding.MuLaw)]
    [InlineData(AudioEncoding.ALaw)]
    public void G711_keeps_full_scale_samples(AudioEncoding encoding)
    {
        float[] samples = [-1, -0.25f, 0, 0.25f, 1];

        var decoded = Sound.Decode([new AudioFormat(16_000, 1, encoding).Encode(samples)]);

        Assert.Equal(samples, decoded, (expected, actual) => Math.Abs(expected - actual) < 0.03);
    }

    [Theory]
    [InlineData("-b 8 -e unsigned-integer", -30)]
    [InlineData("-b 24", -60)]
    [InlineData("-b 32 -e signed-integer -c 2", -60)]
    [InlineData("-b 32 -e floating-point -r 44100", -60)]
    [InlineData("-b 64 -e floating-point -c 6 -r 96000", -60)]
    [InlineData("-e mu-law -r 8000", -30)]
    [InlineData("-e a-law", -30)]
    [InlineData("-B", -60)]
    public async Task A_wav_file_that_sox_wrote_gives_the_same_sound_whole_or_in_chunks(string options, int errorDecibels)
    {
        using var scratch = new Scratch();
        var (clean, variant) = (await Sound.WriteAsync(scratch.PathOf("clean.wav"), Tone), scratch.PathOf("variant.wav"));
        Assert.Equal(0, (await Tool.RunAsync("sox", ["-D", clean, .. options.Split(' '), variant], null)).ExitCode);
        var bytes = await File.ReadAllBytesAsync(variant);

        var whole = Sound.Decode([ProcessorPart.FromBytes(bytes, "audio/wav")]);
        var chunked = Sound.Decode(new Random(1).Cut(bytes, 9).Select(chunk => ProcessorPart.FromBytes(chunk, "audio/wav")));

        Assert.Equal(whole, chunked);
        Assert.Equal(Tone.Length, whole.Length);
        Assert.True(Sound.Decibels(whole.Zip(Tone, (a, b) => a - b).Take(400..^400)) - Sound.Decibels(Tone) <= errorDecibels);
    }

    [Fact]
    public async Task A_wav_file_that_is_cut_before_its_samples_is_an_error()
    {
        var failure = await Assert.ThrowsAsync<ProcessorException>(() =>
            WavFile.ReadAsync(new MemoryStream("RIFF\0\0\0\0WAVEfmt "u8.ToArray()), AudioFormat.Listening).AllAsync());

        Assert.Contains("cut short", failure.Message);
    }

    private static Task<List<ProcessorPart>> ConvertAsync(IEnumerable<ProcessorPart> parts) =>
        new AudioConverter(AudioFormat.Listening).RunAsync(Streams.Of(parts)).AllAsync();
}
