using System.Runtime.InteropServices;
using OpenCvSharp;
using SkiaSharp;

namespace LiveServer.Devices;

/// <summary>A camera or a video file, through OpenCV. Nothing else touches that library, so only these load it.</summary>
internal sealed class VideoGrabber : IFrameGrabber
{
    // A driver fills its buffers and then drops what is newer, so after a pause this many frames are old.
    private const int DriverBuffers = 4;

    private readonly VideoCapture _capture;
    private readonly VideoOptions _options;
    private readonly int? _device;
    private readonly double _rate;
    private long _position = -1;
    private byte[]? _last;

    private VideoGrabber(VideoCapture capture, VideoOptions options, int? device) =>
        (_capture, _options, _device, _rate) = (capture, options, device, capture.Fps is > 0 and <= 1000 and var rate ? rate : 30);

    public static string LoadLibrary()
    {
        try
        {
            // Its warnings would repeat, on standard error, what the exceptions say.
            Cv2.SetLogLevel(LogLevel.SILENT);
            return Cv2.GetVersionString() ?? "";
        }
        catch (Exception exception) when (exception is TypeInitializationException || DeviceException.IsMissingLibrary(exception))
        {
            var fix = OperatingSystem.IsLinux() && RuntimeInformation.ProcessArchitecture == Architecture.X64
                ? "On Debian or Ubuntu, run 'sudo apt-get install libgtk-3-0'."
                : "Only its Linux x64 runtime is included: add the OpenCvSharp4 runtime package for this system to your program.";
            throw new DeviceException($"Cameras and video files need OpenCV, which could not be loaded. {fix}", exception);
        }
    }

    public static VideoGrabber OfDevice(int number, VideoOptions options)
    {
        if (OperatingSystem.IsLinux() && !File.Exists($"/dev/video{number}"))
        {
            throw new DeviceException($"There is no camera {number}. Connect one, or name a video or an image file instead.");
        }

        LoadLibrary();
        var capture = Opened(
            new(number, OperatingSystem.IsLinux() ? VideoCaptureAPIs.V4L2 : VideoCaptureAPIs.ANY),
            $"Camera {number} could not be opened. Check that you may use it, and that no other program holds it.");

        // The driver picks the nearest size that it has.
        (capture.FrameWidth, capture.FrameHeight) = (options.MaxSide, options.MaxSide * 9 / 16);
        return new(capture, options, number);
    }

    public static VideoGrabber OfFile(string path, VideoOptions options)
    {
        LoadLibrary();

        // A whole path, because FFmpeg takes a name with a colon for an address.
        return new(Opened(new(Path.GetFullPath(path), VideoCaptureAPIs.FFMPEG), NotVideo), options, device: null);
    }

    private static string NotVideo => "It is not a video or an image that can be read.";

    public byte[]? Grab(TimeSpan elapsed)
    {
        var due = (long)(elapsed.TotalSeconds * _rate);
        if (_device is not null)
        {
            _position = Math.Clamp(_position, due - DriverBuffers - 1, due - 1);
        }
        else if (due <= _position)
        {
            return _last;
        }

        using var frame = new Mat();
        while (_position < due && _capture.Grab())
        {
            _position++;
        }

        if (_position < due || !_capture.Retrieve(frame) || frame.Empty())
        {
            return _device is not null ? throw new DeviceException($"Camera {_device} stopped. Check that it is connected.")
                : _last is null ? throw new DeviceException("The video has no frame that can be read.")
                : null;
        }

        using var bgra = frame.CvtColor(ColorConversionCodes.BGR2BGRA);
        using var picture = new SKBitmap();
        picture.InstallPixels(Pictures.Layout(bgra.Width, bgra.Height), bgra.Data, (int)bgra.Step());
        return _last = Pictures.ToJpeg(picture, _options);
    }

    public void Dispose() => _capture.Dispose();

    private static VideoCapture Opened(VideoCapture capture, string otherwise)
    {
        try
        {
            Pictures.CheckSize(capture.IsOpened() ? capture.FrameWidth : throw new DeviceException(otherwise), capture.FrameHeight);
            return capture;
        }
        catch
        {
            capture.Dispose();
            throw;
        }
    }
}
