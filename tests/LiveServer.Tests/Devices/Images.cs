using System.Buffers.Binary;
using System.IO.Compression;
using OpenCvSharp;
using ZXing;
using ZXing.QrCode;

namespace LiveServer.Tests.Devices;

/// <summary>Draws test pictures.</summary>
internal static class Images
{
    public static ProcessorPart Frame(byte[] image) =>
        ProcessorPart.FromBytes(image, "image/png", Roles.User) with { Substream = Substreams.Realtime };

    /// <summary>A 640 by 480 PNG.</summary>
    public static byte[] Draw(int grey, Action<Mat>? draw = null)
    {
        using var picture = new Mat(480, 640, MatType.CV_8UC3, Scalar.All(grey));
        draw?.Invoke(picture);
        return picture.ToBytes();
    }

    public static byte[] Sign(params string[] lines) => Draw(235, picture =>
    {
        foreach (var (index, line) in lines.Index())
        {
            picture.PutText(line, new(40, 160 + (90 * index)), HersheyFonts.HersheyDuplex, 1.6, Scalar.Black, 3, LineTypes.AntiAlias);
        }
    });

    public static byte[] QrCode(string text, Action<Mat>? spoil = null) => Draw(255, picture =>
    {
        var code = new QRCodeWriter().encode(
            text, BarcodeFormat.QR_CODE, 300, 300, new Dictionary<EncodeHintType, object> { [EncodeHintType.CHARACTER_SET] = "UTF-8" });
        for (var i = 0; i < code.Width * code.Height; i++)
        {
            picture.Set(
                90 + (i / code.Width), 170 + (i % code.Width), code[i % code.Width, i / code.Width] ? default : new Vec3b(255, 255, 255));
        }

        spoil?.Invoke(picture);
    });

    /// <summary>A small PNG whose header states a huge size.</summary>
    public static byte[] Claiming(int side)
    {
        var png = Draw(0);
        BinaryPrimitives.WriteInt32BigEndian(png.AsSpan(16), side);
        BinaryPrimitives.WriteInt32BigEndian(png.AsSpan(20), side);

        // A gzip stream ends with the same checksum that a PNG chunk needs, and then a length.
        using var zipped = new MemoryStream();
        using (var gzip = new GZipStream(zipped, CompressionLevel.Fastest))
        {
            gzip.Write(png, 12, 17);
        }

        BinaryPrimitives.WriteUInt32BigEndian(png.AsSpan(29), BinaryPrimitives.ReadUInt32LittleEndian(zipped.ToArray().AsSpan(^8)));
        return png;
    }

    public static Mat Decode(ProcessorPart? frame) =>
        Cv2.ImDecode(frame!.Data.ToArray(), ImreadModes.Color | ImreadModes.IgnoreOrientation);
}
