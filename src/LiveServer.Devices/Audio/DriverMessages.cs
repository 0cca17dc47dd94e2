using System.Runtime.InteropServices;

namespace LiveServer.Devices;

/// <summary>ALSA and JACK print a dozen lines to standard error for each thing that they lack. The exception says it in one.</summary>
internal static unsafe class DriverMessages
{
    public static void Silence()
    {
        SetHandler("libasound.so.2", "snd_lib_error_set_handler");
        SetHandler("libjack.so.0", "jack_set_error_function");
    }

    private static void SetHandler(string library, string setter)
    {
        if (OperatingSystem.IsLinux()
            && NativeLibrary.TryLoad(library, out var handle)
            && NativeLibrary.TryGetExport(handle, setter, out var set))
        {
            ((delegate* unmanaged<delegate* unmanaged<void>, void>)set)(&Ignore);
        }
    }

    [UnmanagedCallersOnly]
    private static void Ignore()
    {
    }
}
