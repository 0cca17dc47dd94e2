using System.Runtime.InteropServices;

namespace LiveServer.Speech;

/// <summary>Loads the system's speech libraries up front, so that a missing one is a message instead of a crash later.</summary>
internal static class NativeLibraries
{
    /// <summary>Names a folder that holds the libraries, to use instead of the system's search path.</summary>
    public const string FolderVariable = "LIVESERVER_SPEECH_LIBRARIES";

    private static readonly string? Folder = Environment.GetEnvironmentVariable(FolderVariable) is { Length: > 0 } folder ? folder : null;

    static NativeLibraries() => NativeLibrary.SetDllImportResolver(typeof(NativeLibraries).Assembly, (name, _, _) => TryLoad(name));

    /// <summary>Loads a library, after which imports from it work.</summary>
    /// <exception cref="ProcessorException">It is not installed.</exception>
    public static nint Require(string fileName, string feature, string debianPackages) =>
        TryLoad(fileName) is not 0 and var handle ? handle : throw Missing(feature, fileName, debianPackages);

    public static ProcessorException Missing(string feature, string what, string debianPackages) => new(
        ErrorCodes.SpeechUnavailable,
        $"{feature} is off: {what} was not found. "
        + $"On Debian or Ubuntu, run 'sudo apt-get install {debianPackages}' and restart the server.");

    private static nint TryLoad(string fileName) => NativeLibrary.TryLoad(Path.Join(Folder, fileName), out var handle) ? handle : 0;
}
