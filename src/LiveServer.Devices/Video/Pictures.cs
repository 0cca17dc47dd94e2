using SkiaSharp;

namespace LiveServer.Devices;

/// <summary>Decodes, scales and encodes pictures. A decoded one is upright, opaque and in BGRA order.</summary>
internal static class Pictures
{
    /// <summary>Above a 50-megapixel photograph. A small file can state any size, so this is checked before decoding.</summary>
    public const long MaxPixels = 64_000_000;

    public static MediaType Jpeg { get; } = "image/jpeg";

    public static SKImageInfo Layout(int width, int height) => new(width, height, SKColorType.Bgra8888, SKAlphaType.Opaque);

    public static void CheckSize(long width, long height, long limit = MaxPixels)
    {
        if (width * height > limit)
        {
            throw new ProcessorException(
                ErrorCodes.UnsupportedMedia,
                $"The image is {width} by {height} pixels, and the limit is {limit / 1_000_000} megapixels.");
        }
    }

    /// <exception cref="ProcessorException">The bytes are not a picture, or it is too large.</exception>
    public static SKBitmap Decode(ReadOnlySpan<byte> bytes, int maxSide, long maxPixelsInMemory = MaxPixels)
    {
        using var data = SKData.CreateCopy(bytes);
        using var codec = SKCodec.Create(data) ?? throw Unreadable();
        CheckSize(codec.Info.Width, codec.Info.Height);

        // JPEG can be decoded at a fraction of its size, which saves most of the work.
        var size = codec.GetScaledDimensions(Math.Min(1, 2f * maxSide / Math.Max(codec.Info.Width, codec.Info.Height)));
        CheckSize(size.Width, size.Height, maxPixelsInMemory);
        using var decoded = new SKBitmap(Layout(size.Width, size.Height).WithAlphaType(SKAlphaType.Premul));
        return codec.GetPixels(decoded.Info, decoded.GetPixels()) == SKCodecResult.Success
            ? Fit(decoded, maxSide, codec.EncodedOrigin)
            : throw Unreadable();
    }

    /// <summary>A copy that is no larger than <paramref name="maxSide"/> either way, on white where it was transparent.</summary>
    public static SKBitmap Fit(SKBitmap picture, int maxSide, SKEncodedOrigin origin = SKEncodedOrigin.TopLeft)
    {
        var scale = Math.Min(1, (double)maxSide / Math.Max(picture.Width, picture.Height));
        var (width, height) = (Math.Max(1, (int)Math.Round(picture.Width * scale)), Math.Max(1, (int)Math.Round(picture.Height * scale)));
        var fitted = new SKBitmap(origin >= SKEncodedOrigin.LeftTop ? Layout(height, width) : Layout(width, height));
        using var canvas = new SKCanvas(fitted);
        using var image = SKImage.FromPixels(picture.Info, picture.GetPixels(), picture.RowBytes);
        canvas.Clear(SKColors.White);
        canvas.SetMatrix(Upright(origin, width, height));
        canvas.DrawImage(image, SKRect.Create(width, height), new SKSamplingOptions(SKFilterMode.Linear, SKMipmapMode.Linear));
        return fitted;
    }

    public static byte[] ToJpeg(SKBitmap picture, VideoOptions options)
    {
        using var fitted = Fit(picture, options.MaxSide);
        using var jpeg = fitted.Encode(SKEncodedImageFormat.Jpeg, options.JpegQuality);
        return jpeg.ToArray();
    }

    // A phone stores a photograph as its sensor lay, and notes the turn in EXIF.
    private static SKMatrix Upright(SKEncodedOrigin origin, int width, int height) => origin switch
    {
        SKEncodedOrigin.TopRight => new(-1, 0, width, 0, 1, 0, 0, 0, 1),
        SKEncodedOrigin.BottomRight => new(-1, 0, width, 0, -1, height, 0, 0, 1),
        SKEncodedOrigin.BottomLeft => new(1, 0, 0, 0, -1, height, 0, 0, 1),
        SKEncodedOrigin.LeftTop => new(0, 1, 0, 1, 0, 0, 0, 0, 1),
        SKEncodedOrigin.RightTop => new(0, -1, height, 1, 0, 0, 0, 0, 1),
        SKEncodedOrigin.RightBottom => new(0, -1, height, -1, 0, width, 0, 0, 1),
        SKEncodedOrigin.LeftBottom => new(0, 1, 0, -1, 0, width, 0, 0, 1),
        _ => SKMatrix.Identity,
    };

    private static ProcessorException Unreadable() =>
        new(ErrorCodes.UnsupportedMedia, "The image is damaged, or is not JPEG, PNG, WebP, GIF or BMP.");
}
