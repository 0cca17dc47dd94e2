using System.Buffers.Binary;

namespace LiveServer.Cli.Conformance;

/// <summary>Frames of the binary subprotocol, with their bytes in hex. The server's own codec would agree with its own mistakes.</summary>
internal static class BinaryFrame
{
    public static byte[] Join(byte[] envelope, string hex)
    {
        byte[] frame = [0, 0, 0, 0, .. envelope, .. Convert.FromHexString(hex)];
        BinaryPrimitives.WriteInt32BigEndian(frame, envelope.Length);
        return frame;
    }

    /// <summary>The envelope, and the bytes after it if the message is such a frame. JSON never starts with a zero.</summary>
    public static (byte[] Envelope, string? Hex) Split(byte[] message) =>
        message is [0, _, _, _, .. var rest] && BinaryPrimitives.ReadInt32BigEndian(message) is var length && length <= rest.Length
            ? (rest[..length], Convert.ToHexStringLower(rest.AsSpan(length)))
            : (message, null);

    public static string Describe(string? hex) => hex is null ? "text alone" : $"the bytes {hex[..Math.Min(hex.Length, 40)]}";
}
