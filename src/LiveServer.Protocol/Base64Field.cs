using System.Buffers;
using System.Buffers.Text;
using System.Text;
using System.Text.Json;

namespace LiveServer.Protocol;

/// <summary>Decodes <c>inline_data.data</c>: either alphabet, padded or not, with line breaks, or as a data URL.</summary>
internal static class Base64Field
{
    public static (ReadOnlyMemory<byte> Data, MediaType? DataUrlType) Read(ref Utf8JsonReader json)
    {
        if (json.TokenType != JsonTokenType.String)
        {
            throw NotBase64();
        }

        var text = json.ValueSpan;
        var data = GC.AllocateUninitializedArray<byte>(Base64Url.GetMaxDecodedLength(text.Length));
        if (Base64.DecodeFromUtf8(text, data, out _, out var length) == OperationStatus.Done)
        {
            return (data.AsMemory(0, length), null);
        }

        using var buffer = MemoryPool<byte>.Shared.Rent(text.Length);
        var unescaped = buffer.Memory.Span[..json.CopyString(buffer.Memory.Span)];
        var mediaType = TakeDataUrlPrefix(ref unescaped);
        if (Base64Url.DecodeFromUtf8(ToUrlAlphabet(unescaped), data, out _, out length) != OperationStatus.Done)
        {
            throw NotBase64();
        }

        // Queues count a part by its length, so it must not keep a much larger array alive.
        return (length < data.Length / 2 ? data.AsSpan(0, length).ToArray() : data.AsMemory(0, length), mediaType);
    }

    private static MediaType? TakeDataUrlPrefix(ref Span<byte> text)
    {
        // The last comma, because a codecs parameter may hold one and base64 cannot.
        var comma = text.LastIndexOf((byte)',');
        if (comma < 0)
        {
            return null;
        }

        var prefix = Encoding.UTF8.GetString(text[..Math.Min(comma, 2 * MediaType.MaxLength)]).Trim();
        if (!prefix.StartsWith("data:", StringComparison.OrdinalIgnoreCase)
            || !prefix.EndsWith(";base64", StringComparison.OrdinalIgnoreCase))
        {
            throw NotBase64();
        }

        text = text[(comma + 1)..];
        return MediaType.TryParse(prefix["data:".Length..^";base64".Length], out var mediaType) ? mediaType : null;
    }

    private static Span<byte> ToUrlAlphabet(Span<byte> text)
    {
        text.Replace((byte)'+', (byte)'-');
        text.Replace((byte)'/', (byte)'_');
        return text.TrimEnd("= \t\r\n"u8);
    }

    private static EnvelopeException NotBase64() =>
        EnvelopeException.Invalid("'part.inline_data.data' must be a base64 string or a base64 data: URL.");
}
