using System.Runtime.InteropServices;
using RapidOcrNet;
using SkiaSharp;
using ZXing;

namespace LiveServer.Devices;

/// <summary>
/// Reads an image with no key and no network: its QR codes if it has any, else its printed text in Latin script. Nothing is
/// loaded until the first call. It is safe for concurrent use, and reads one image at a time to bound its memory.
/// </summary>
public sealed class ImageReader : IDisposable
{
    private const int MaxCodeSide = 2048;
    private const int MinTextSide = 320;
    private const int MaxTextSide = 1280;

    // A code has three corner squares, and the library tries every three that it has found.
    private const int MaxCodeCorners = 300;

    private readonly SemaphoreSlim _turn = new(1);
    private RapidOcr? _ocr;

    /// <summary>The text, a line for each code or line of print. It is empty if there is none.</summary>
    /// <exception cref="ProcessorException">The image is damaged or over 64 megapixels, or a library is missing.</exception>
    public async Task<string> ReadAsync(ProcessorPart image, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(image);
        await _turn.WaitAsync(cancellationToken);
        try
        {
            // A second or so of arithmetic must not hold up a pool thread, which may be pacing somebody's audio.
            return await Task.Factory.StartNew(
                () => Read(image, cancellationToken), cancellationToken, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        }
        catch (Exception exception) when (DeviceException.IsMissingLibrary(exception))
        {
            throw new DeviceException("Reading images is not supported on this kind of computer.", exception);
        }
        finally
        {
            _turn.Release();
        }
    }

    /// <inheritdoc/>
    public void Dispose()
    {
        _ocr?.Dispose();
        _turn.Dispose();
    }

    // A code that is blurred or photographed off a screen often reads better when it is smaller.
    private static string? ReadCodes(SKBitmap picture, CancellationToken cancellationToken)
    {
        for (var side = Math.Max(picture.Width, picture.Height); ; side /= 2)
        {
            using var scaled = Pictures.Fit(picture, side);
            if (FindCodes(scaled, cancellationToken) is [not null, ..] codes)
            {
                return string.Join('\n', codes.Select(code => code.Text));
            }

            if (side < 400)
            {
                return null;
            }
        }
    }

    private static Result[] FindCodes(SKBitmap picture, CancellationToken cancellationToken)
    {
        var corners = 0;
        var reader = new BarcodeReaderGeneric
        {
            Options = { TryHarder = true, TryInverted = true, PossibleFormats = [BarcodeFormat.QR_CODE] },
        };
        reader.ResultPointFound += _ =>
        {
            if (++corners > MaxCodeCorners || cancellationToken.IsCancellationRequested)
            {
                throw new OperationCanceledException();
            }
        };
        try
        {
            var grey = new RGBLuminanceSource(picture.Bytes, picture.Width, picture.Height, RGBLuminanceSource.BitmapFormat.BGR32);
            return reader.DecodeMultiple(grey) ?? [reader.Decode(grey)];
        }
        catch (OperationCanceledException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            return [];
        }
    }

    // glibc keeps what each thread has freed, so the process would grow by about 80 MB with every page.
    private static unsafe void ReturnFreedMemory()
    {
        if (OperatingSystem.IsLinux() && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "malloc_trim", out var trim))
        {
            _ = ((delegate* unmanaged<nuint, int>)trim)(0);
        }
    }

    private string Read(ProcessorPart image, CancellationToken cancellationToken)
    {
        using var picture = Pictures.Decode(image.Data.Span, MaxCodeSide);
        if (ReadCodes(picture, cancellationToken) is { } codes)
        {
            return codes;
        }

        using var page = Pictures.Fit(picture, MaxTextSide);
        var options = RapidOcrOptions.Default with { ImgResize = Math.Max(MinTextSide, Math.Max(page.Width, page.Height)) };
        var result = (_ocr ??= OcrModels.Load()).Detect(page, options, cancellationToken);
        ReturnFreedMemory();
        return string.Join('\n', result.TextBlocks.Select(block => block.Text.Trim()).Where(line => line.Length > 0));
    }
}
