using System.Buffers;
using System.Buffers.Binary;

namespace LiveServer.Audio;

/// <summary>
/// Finds the samples in WAV files that arrive whole, or in chunks cut anywhere. NAudio's reader needs a whole seekable
/// file with true sizes, which a live recording does not have.
/// </summary>
internal sealed class WavStream
{
    private const int MaxHeaderBytes = 16 * 1024 * 1024;
    private const int RiffHeaderSize = 12;
    private const int ChunkHeaderSize = 8;

    private ArrayBufferWriter<byte>? _header = new();
    private int _nextChunk = RiffHeaderSize;
    private long _remaining;

    /// <summary>The layout of the samples, once the header has stated it.</summary>
    public SampleLayout? Layout { get; private set; }

    /// <summary>Whether the header is complete, so that samples follow.</summary>
    public bool HasHeader => _header is null;

    public static bool StartsFile(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= RiffHeaderSize
        && (bytes.StartsWith("RIFF"u8) || bytes.StartsWith("RIFX"u8) || bytes.StartsWith("RF64"u8))
        && bytes[8..].StartsWith("WAVE"u8);

    /// <summary>Returns the sample bytes among the file's next bytes.</summary>
    /// <exception cref="ProcessorException">The file is not WAV, or its encoding is not supported.</exception>
    public ReadOnlySpan<byte> Read(ReadOnlySpan<byte> bytes)
    {
        if (_header is { } header)
        {
            header.Write(bytes);
            if (FindSamples(header.WrittenSpan) is not { } start)
            {
                return [];
            }

            bytes = header.WrittenSpan[start..];
            _header = null;
        }

        // Tags may follow the samples.
        var count = (int)Math.Min(bytes.Length, _remaining);
        _remaining -= count;
        return bytes[..count];
    }

    private static SampleLayout ReadFormat(ReadOnlySpan<byte> format, bool bigEndian)
    {
        const int Extensible = 0xFFFE;
        if (format.Length < 16)
        {
            throw Unsupported("its format chunk is cut short");
        }

        var tag = UInt16(format, bigEndian);
        tag = tag == Extensible && format.Length >= 26 ? UInt16(format[24..], bigEndian) : tag;
        var (channels, rate, bits) = (UInt16(format[2..], bigEndian), UInt32(format[4..], bigEndian), UInt16(format[14..], bigEndian));
        var size = (bits + 7) / 8;
        var type = (tag, size) switch
        {
            (1, 3) when UInt16(format[12..], bigEndian) == 4 * channels => throw Unsupported("its 24-bit samples are padded to 32 bits"),
            (1, >= 1 and <= 4) => SampleType.Integer,
            (3, 4 or 8) => SampleType.Float,
            (6, 1) => SampleType.ALaw,
            (7, 1) => SampleType.MuLaw,
            _ => throw Unsupported($"it uses encoding 0x{tag:X4} with {bits} bits"),
        };
        return AudioFormat.IsWithinLimits(rate, channels)
            ? new(type, size, channels, (int)rate, bigEndian)
            : throw Unsupported($"it states a rate of {rate} and {channels} channels");
    }

    private static ushort UInt16(ReadOnlySpan<byte> bytes, bool bigEndian) =>
        bigEndian ? BinaryPrimitives.ReadUInt16BigEndian(bytes) : BinaryPrimitives.ReadUInt16LittleEndian(bytes);

    private static uint UInt32(ReadOnlySpan<byte> bytes, bool bigEndian) =>
        bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    private static ProcessorException Unsupported(string reason) => new(
        ErrorCodes.UnsupportedMedia,
        $"Cannot read the WAV audio: {reason}. Use integer PCM, float, mu-law or A-law, with {AudioFormat.Limits}.");

    private int? FindSamples(ReadOnlySpan<byte> header)
    {
        if (header.Length >= RiffHeaderSize && !StartsFile(header))
        {
            throw Unsupported("it does not start with a RIFF WAVE header");
        }

        var bigEndian = header.StartsWith("RIFX"u8);
        while (_nextChunk + ChunkHeaderSize <= header.Length)
        {
            var chunk = header[_nextChunk..];
            var size = UInt32(chunk[4..], bigEndian);
            var body = _nextChunk + ChunkHeaderSize;
            if (chunk.StartsWith("data"u8))
            {
                // A recorder that cannot know the length writes zero or the largest size.
                _remaining = size is 0 or uint.MaxValue ? long.MaxValue : size;
                return Layout is null ? throw Unsupported("its samples come before their format") : body;
            }

            if (body + size > MaxHeaderBytes)
            {
                throw Unsupported($"it has more than {MaxHeaderBytes} bytes before its samples");
            }

            if (body + size > header.Length)
            {
                break;
            }

            if (chunk.StartsWith("fmt "u8))
            {
                Layout = ReadFormat(header.Slice(body, (int)size), bigEndian);
            }

            _nextChunk = body + (int)(size + (size % 2));
        }

        return null;
    }
}
