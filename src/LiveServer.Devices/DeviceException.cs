namespace LiveServer.Devices;

/// <summary>A device, a file or a native library is missing, busy or gone. Its code is <c>device_unavailable</c>.</summary>
/// <param name="message">The cause and the fix.</param>
/// <param name="innerException">The underlying failure.</param>
public sealed class DeviceException(string message, Exception? innerException = null)
    : ProcessorException("device_unavailable", message, innerException)
{
    internal static bool IsMissingLibrary(Exception exception) =>
        exception.GetBaseException() is DllNotFoundException or BadImageFormatException;

    /// <summary>Opens a file, and names it and the cause if that fails.</summary>
    internal static FileStream Open(string path, Func<string, FileStream> open)
    {
        try
        {
            return open(path);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new DeviceException($"{path}: {FileErrors.Describe(path, exception)}", exception);
        }
    }
}
