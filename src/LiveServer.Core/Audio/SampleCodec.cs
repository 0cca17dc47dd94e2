using System.Buffers.Binary;
using NAudio.Codecs;

namespace LiveServer.Audio;

internal enum SampleType
{
    Integer,
    Float,
    MuLaw,
    ALaw,
}

/// <summary>Any layout of samples that can be decoded, which is more than a media type can state.</summary>
internal readonly record struct SampleLayout(SampleType Type, int SampleSize, int Channels, int SampleRate, bool BigEndian = false)
{
    public int FrameSize => SampleSize * Channels;
}

/// <summary>Converts between bytes and mono samples from −1 to 1.</summary>
internal static class SampleCodec
{
    private const float FullScale16 = 32_768f;

    /// <summary>Decodes one frame for each element of <paramref name="mono"/>, averaging the channels.</summary>
    public static void Decode(ReadOnlySpan<byte> frames, SampleLayout layout, Span<float> mono)
    {
        for (var frame = 0; frame < mono.Length; frame++)
        {
            var sum = 0f;
            for (var channel = 0; channel < layout.Channels; channel++)
            {
                sum += DecodeSample(frames.Slice((frame * layout.FrameSize) + (channel * layout.SampleSize), layout.SampleSize), layout);
            }

            mono[frame] = sum / layout.Channels;
        }
    }

    public static byte[] Encode(ReadOnlySpan<float> mono, AudioFormat format)
    {
        var bytes = new byte[mono.Length * format.Layout.FrameSize];
        for (var i = 0; i < mono.Length * format.Channels; i++)
        {
            var sample = (short)Math.Clamp(MathF.Round(mono[i / format.Channels] * FullScale16), short.MinValue, short.MaxValue);
            if (format.Encoding == AudioEncoding.Pcm16)
            {
                BinaryPrimitives.WriteInt16LittleEndian(bytes.AsSpan(i * 2), sample);
                continue;
            }

            // NAudio's G.711 encoders negate the sample, which overflows for the lowest one and makes it silent.
            sample = Math.Max(sample, (short)-short.MaxValue);
            bytes[i] = format.Encoding == AudioEncoding.MuLaw
                ? MuLawEncoder.LinearToMuLawSample(sample)
                : ALawEncoder.LinearToALawSample(sample);
        }

        return bytes;
    }

    private static float DecodeSample(ReadOnlySpan<byte> sample, SampleLayout layout)
    {
        var bits = 0L;
        for (var i = 0; i < sample.Length; i++)
        {
            bits = (bits << 8) | sample[layout.BigEndian ? i : sample.Length - 1 - i];
        }

        return (layout.Type, sample.Length) switch
        {
            (SampleType.MuLaw, _) => MuLawDecoder.MuLawToLinearSample(sample[0]) / FullScale16,
            (SampleType.ALaw, _) => ALawDecoder.ALawToLinearSample(sample[0]) / FullScale16,
            (SampleType.Float, 4) => Tame(BitConverter.Int32BitsToSingle((int)bits)),
            (SampleType.Float, _) => Tame(BitConverter.Int64BitsToDouble(bits)),
            (_, 1) => (bits - 128) / 128f,
            _ => (bits << (64 - (8 * sample.Length))) / -(float)long.MinValue,
        };
    }

    // One NaN would otherwise spread through every filter and model state that it reaches.
    private static float Tame(double sample) => double.IsNaN(sample) ? 0 : (float)Math.Clamp(sample, -1, 1);
}
