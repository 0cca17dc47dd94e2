using System.Diagnostics.CodeAnalysis;
using System.Globalization;

namespace LiveServer.Audio;

/// <summary>How the samples of headerless audio are written.</summary>
public enum AudioEncoding
{
    /// <summary>Signed 16-bit little-endian: <c>audio/pcm</c> or <c>audio/l16</c>.</summary>
    Pcm16,

    /// <summary>G.711 μ-law: <c>audio/pcmu</c>.</summary>
    MuLaw,

    /// <summary>G.711 A-law: <c>audio/pcma</c>.</summary>
    ALaw,
}

/// <summary>The layout of headerless audio, as a media type states it.</summary>
public sealed record AudioFormat
{
    /// <summary>The lowest sample rate accepted.</summary>
    public const int MinSampleRate = 4_000;

    /// <summary>The highest sample rate accepted.</summary>
    public const int MaxSampleRate = 384_000;

    /// <summary>The most channels accepted.</summary>
    public const int MaxChannels = 64;

    /// <summary>Makes a format.</summary>
    public AudioFormat(int sampleRate, int channels = 1, AudioEncoding encoding = AudioEncoding.Pcm16)
    {
        if (!IsWithinLimits(sampleRate, channels))
        {
            throw new ArgumentOutOfRangeException(nameof(sampleRate), $"Audio needs {Limits}.");
        }

        (SampleRate, Channels, Encoding) = (sampleRate, channels, encoding);
        var subtype = encoding switch { AudioEncoding.MuLaw => "pcmu", AudioEncoding.ALaw => "pcma", _ => "pcm" };
        MediaType = $"audio/{subtype};rate={sampleRate}{(channels > 1 ? $";channels={channels}" : "")}";
    }

    /// <summary>16 kHz mono PCM, which speech models listen to.</summary>
    public static AudioFormat Listening { get; } = new(16_000);

    /// <summary>24 kHz mono PCM, which agents speak.</summary>
    public static AudioFormat Speaking { get; } = new(24_000);

    /// <summary>Samples a second in each channel.</summary>
    public int SampleRate { get; }

    /// <summary>How many channels are interleaved.</summary>
    public int Channels { get; }

    /// <summary>How a sample is written.</summary>
    public AudioEncoding Encoding { get; }

    /// <summary>The media type that states this format.</summary>
    public MediaType MediaType { get; }

    internal static string Limits => $"a rate of {MinSampleRate} to {MaxSampleRate} and 1 to {MaxChannels} channels";

    internal SampleLayout Layout => new(
        Encoding switch { AudioEncoding.MuLaw => SampleType.MuLaw, AudioEncoding.ALaw => SampleType.ALaw, _ => SampleType.Integer },
        Encoding == AudioEncoding.Pcm16 ? 2 : 1,
        Channels,
        SampleRate);

    /// <summary>Reads the format from a media type. An absent rate means 16000 for PCM and 8000 for G.711.</summary>
    /// <returns>False for WAV, compressed audio, and a rate or channel count that is out of range.</returns>
    public static bool TryParse(MediaType mediaType, [NotNullWhen(true)] out AudioFormat? format)
    {
        ArgumentNullException.ThrowIfNull(mediaType);
        AudioEncoding? encoding = mediaType.Essence switch
        {
            "audio/pcm" or "audio/l16" => AudioEncoding.Pcm16,
            "audio/pcmu" => AudioEncoding.MuLaw,
            "audio/pcma" => AudioEncoding.ALaw,
            _ => null,
        };
        var rate = WholeNumber(mediaType.GetParameter("rate"), encoding == AudioEncoding.Pcm16 ? 16_000 : 8_000);
        var channels = WholeNumber(mediaType.GetParameter("channels"), 1);
        format = encoding is { } known && IsWithinLimits(rate, channels) ? new(rate, channels, known) : null;
        return format is not null;
    }

    /// <summary>How long this many bytes play.</summary>
    public TimeSpan DurationOf(long byteCount) =>
        TimeSpan.FromTicks(byteCount * TimeSpan.TicksPerSecond / ((long)SampleRate * Layout.FrameSize));

    /// <summary>How many bytes play in this time, rounded down to whole samples of every channel.</summary>
    public int ByteCountOf(TimeSpan duration) => checked((int)(duration.Ticks * SampleRate / TimeSpan.TicksPerSecond) * Layout.FrameSize);

    /// <summary>Makes a part from mono samples between −1 and 1. Louder ones are clipped; every channel gets the same sound.</summary>
    public ProcessorPart Encode(ReadOnlySpan<float> samples) =>
        ProcessorPart.FromOwnedBytes(SampleCodec.Encode(samples, this), MediaType);

    internal static bool IsWithinLimits(long sampleRate, int channels) =>
        sampleRate is >= MinSampleRate and <= MaxSampleRate && channels is >= 1 and <= MaxChannels;

    // Clients that format a float write "48000.0".
    private static int WholeNumber(string? text, int absent) =>
        text is null ? absent
        : int.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : 0;
}
