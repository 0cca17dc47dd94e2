using System.Globalization;
using SkiaSharp;

namespace LiveServer.Devices;

/// <summary>
/// Adds JPEG frames to its input as the user's realtime video. A video file plays at its own speed and then ends; a still
/// image is shown for ever.
/// </summary>
/// <remarks>A run fails with <see cref="DeviceException"/> if the device or file is missing, or the device stops.</remarks>
/// <param name="source">A camera's number or <c>/dev</c> path, a video file or an image file. Null is the first camera.</param>
/// <param name="options">Settings, or null for the defaults.</param>
public sealed class Camera(string? source = null, VideoOptions? options = null) : Source
{
    private const int MaxStillBytes = 256 * 1024 * 1024;

    private readonly VideoOptions _options = options ?? new();

    /// <summary>The version of OpenCV, which devices and video files need. Still images do not.</summary>
    /// <exception cref="DeviceException">It cannot be loaded.</exception>
    public static string GetLibraryVersion() => VideoGrabber.LoadLibrary();

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> GenerateAsync(CancellationToken cancellationToken) =>
        FrameFeed.RunAsync("camera", Open, _options, cancellationToken);

    private IFrameGrabber Open()
    {
        if (source is null)
        {
            return VideoGrabber.OfDevice(DeviceList.Cameras() is [var first, ..] ? first.Id : 0, _options);
        }

        // Links such as those in /dev/v4l/by-id keep their names when cameras are numbered anew.
        var target = File.Exists(source) ? File.ResolveLinkTarget(source, returnFinalTarget: true)?.FullName ?? source : source;
        var digits = target.StartsWith("/dev/video", StringComparison.Ordinal) ? target["/dev/video".Length..] : source;
        return int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            ? VideoGrabber.OfDevice(number, _options)
            : OpenFile(source);
    }

    private IFrameGrabber OpenFile(string path)
    {
        using var file = DeviceException.Open(path, File.OpenRead);
        try
        {
            if (!file.CanSeek || file.Length > MaxStillBytes || !IsStill(path))
            {
                return VideoGrabber.OfFile(path, _options);
            }

            using var picture = Pictures.Decode(File.ReadAllBytes(path), _options.MaxSide);
            return new Still(Pictures.ToJpeg(picture, _options));
        }
        catch (ProcessorException unreadable)
        {
            throw new DeviceException($"{path}: {unreadable.Message}", unreadable);
        }
    }

    private static bool IsStill(string path)
    {
        using var codec = SKCodec.Create(path);
        return codec is not null;
    }

    private sealed class Still(byte[] jpeg) : IFrameGrabber
    {
        public byte[] Grab(TimeSpan elapsed) => jpeg;

        public void Dispose()
        {
        }
    }
}
