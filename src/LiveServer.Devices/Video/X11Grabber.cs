using System.Runtime.InteropServices;
using SkiaSharp;

namespace LiveServer.Devices;

/// <summary>Copies an X11 screen. It uses XCB, because Xlib ends the whole process when a display closes.</summary>
internal sealed unsafe partial class X11Grabber : IFrameGrabber
{
    private const string Xcb = "libxcb.so.1";
    private const byte ZPixmap = 2;

    private readonly VideoOptions _options;
    private readonly nint _connection;
    private readonly uint _root;

    public X11Grabber(string? display, VideoOptions options)
    {
        if (!NativeLibrary.TryLoad(Xcb, out _))
        {
            throw new DeviceException("Screen capture needs X11 and its library. On Debian or Ubuntu, run 'sudo apt-get install libxcb1'.");
        }

        // There the X server holds only the older programs' windows, and its screen is black.
        if (display is null && Environment.GetEnvironmentVariable("XDG_SESSION_TYPE") == "wayland")
        {
            throw new DeviceException(
                "Screen capture does not work on Wayland. Log in to an X11 session, or share the screen from a browser.");
        }

        (_options, _connection) = (options, Connect(display, out var number));
        if (HasError(_connection) != 0)
        {
            Disconnect(_connection);
            throw new DeviceException((display ?? Environment.GetEnvironmentVariable("DISPLAY")) is { Length: > 0 } name
                ? $"The display '{name}' could not be opened. Check that it is running, and that you may use it."
                : "There is no screen to capture. Set DISPLAY to an X11 display, such as :0.");
        }

        var screens = Screens(GetSetup(_connection));
        while (number-- > 0)
        {
            NextScreen(&screens);
        }

        _root = *screens.Root;
    }

    public byte[] Grab(TimeSpan elapsed)
    {
        // The size is asked each time, because monitors come and go.
        var geometry = (Geometry*)Checked(GetGeometryReply(_connection, GetGeometry(_connection, _root), 0));
        var (width, height, depth) = (geometry->Width, geometry->Height, geometry->Depth);
        NativeMemory.Free(geometry);
        if (depth is not (24 or 32))
        {
            throw new DeviceException($"The screen has {depth}-bit colour, and capture needs 24.");
        }

        var image = Checked(GetImageReply(_connection, GetImage(_connection, ZPixmap, _root, 0, 0, width, height, uint.MaxValue), 0));
        try
        {
            // The fourth byte of a pixel is padding, which must not be taken for transparency.
            var pixels = new Span<uint>((void*)ImageData(image), ImageLength(image) / sizeof(uint));
            foreach (ref var pixel in pixels)
            {
                pixel |= 0xFF000000;
            }

            using var picture = new SKBitmap();
            picture.InstallPixels(Pictures.Layout(width, Math.Min(height, pixels.Length / width)), ImageData(image));
            return Pictures.ToJpeg(picture, _options);
        }
        finally
        {
            NativeMemory.Free((void*)image);
        }
    }

    public void Dispose() => Disconnect(_connection);

    private static nint Checked(nint reply) =>
        reply != 0 ? reply : throw new DeviceException("The screen stopped giving pictures. Check that its display is still running.");

    [LibraryImport(Xcb, EntryPoint = "xcb_connect", StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint Connect(string? display, out int screen);

    [LibraryImport(Xcb, EntryPoint = "xcb_connection_has_error")]
    private static partial int HasError(nint connection);

    [LibraryImport(Xcb, EntryPoint = "xcb_disconnect")]
    private static partial void Disconnect(nint connection);

    [LibraryImport(Xcb, EntryPoint = "xcb_get_setup")]
    private static partial nint GetSetup(nint connection);

    [LibraryImport(Xcb, EntryPoint = "xcb_setup_roots_iterator")]
    private static partial ScreenIterator Screens(nint setup);

    [LibraryImport(Xcb, EntryPoint = "xcb_screen_next")]
    private static partial void NextScreen(ScreenIterator* screens);

    [LibraryImport(Xcb, EntryPoint = "xcb_get_geometry")]
    private static partial uint GetGeometry(nint connection, uint window);

    [LibraryImport(Xcb, EntryPoint = "xcb_get_geometry_reply")]
    private static partial nint GetGeometryReply(nint connection, uint request, nint error);

    [LibraryImport(Xcb, EntryPoint = "xcb_get_image")]
    private static partial uint GetImage(
        nint connection,
        byte format,
        uint window,
        short x,
        short y,
        ushort width,
        ushort height,
        uint planes);

    [LibraryImport(Xcb, EntryPoint = "xcb_get_image_reply")]
    private static partial nint GetImageReply(nint connection, uint request, nint error);

    [LibraryImport(Xcb, EntryPoint = "xcb_get_image_data")]
    private static partial nint ImageData(nint reply);

    [LibraryImport(Xcb, EntryPoint = "xcb_get_image_data_length")]
    private static partial int ImageLength(nint reply);

    [StructLayout(LayoutKind.Sequential)]
    private struct ScreenIterator
    {
        // Points to the screen, whose first field is its root window.
        public uint* Root;
        public int Remaining;
        public int Index;
    }

    [StructLayout(LayoutKind.Explicit)]
    private struct Geometry
    {
        [FieldOffset(1)]
        public byte Depth;

        [FieldOffset(16)]
        public ushort Width;

        [FieldOffset(18)]
        public ushort Height;
    }
}
