using System.Buffers;

namespace LiveServer.Tests.Audio;

public class ResamplerTests
{
    public static TheoryData<int, int> Rates { get; } = new()
    {
        { 48_000, 16_000 }, { 44_100, 16_000 }, { 24_000, 16_000 }, { 16_000, 8_000 }, { 44_101, 24_000 },
        { 8_000, 16_000 }, { 16_000, 24_000 }, { 22_050, 48_000 },
    };

    [Theory]
    [MemberData(nameof(Rates))]
    public void A_tone_keeps_its_length_pitch_level_and_timing_with_all_else_60_dB_down(int from, int to)
    {
        foreach (var share in new[] { 0.02, 0.2, 0.42 })
        {
            var hertz = share * Math.Min(from, to);
            var output = Resample([Sound.Tone(hertz, from, 0.5)], from, to);
            var ideal = Sound.Tone(hertz, to, 0.5);

            Assert.InRange(output.Length - ideal.Length, -1, 1);
            Assert.InRange(Sound.Decibels(Middle([.. output.Zip(ideal, (a, b) => a - b)])) - Sound.Decibels(ideal), -200, -60);
        }
    }

    [Theory]
    [InlineData(48_000, 16_000)]
    [InlineData(44_100, 16_000)]
    [InlineData(24_000, 16_000)]
    [InlineData(44_101, 8_000)]
    public void Every_tone_that_would_alias_is_at_least_60_dB_down(int from, int to)
    {
        for (var hertz = (to / 2.0) + 1; hertz < from / 2.0; hertz += 370)
        {
            var input = Sound.Tone(hertz, from, 0.2);

            Assert.InRange(Sound.Decibels(Middle(Resample([input], from, to))) - Sound.Decibels(input), -300, -60);
        }
    }

    [Theory]
    [MemberData(nameof(Rates))]
    public void Uneven_chunks_give_the_same_samples_as_one_piece(int from, int to)
    {
        var input = Sound.Tone(440, from, 0.3);

        Assert.All(
            new[] { 1, 7, 500, 5000 },
            longest => Assert.Equal(Resample([input], from, to), Resample(new Random(longest).Cut(input, longest), from, to)));
    }

    // A tone that starts and stops at once has a click at each end, which is not the filter's doing.
    private static float[] Middle(float[] samples) => samples[(samples.Length / 10)..^(samples.Length / 10)];

    private static float[] Resample(IEnumerable<float[]> chunks, int from, int to)
    {
        var (resampler, output) = (new Resampler(from, to), new ArrayBufferWriter<float>());
        foreach (var chunk in chunks)
        {
            resampler.Process(chunk, output);
        }

        resampler.Flush(output);
        return output.WrittenSpan.ToArray();
    }
}
