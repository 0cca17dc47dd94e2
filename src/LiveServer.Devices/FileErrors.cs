namespace LiveServer.Devices;

/// <summary>Says in a few words why a file could not be used.</summary>
internal static class FileErrors
{
    public static string Describe(string path, Exception exception) => exception switch
    {
        FileNotFoundException or ArgumentException => "There is no such file.",
        DirectoryNotFoundException => "Its folder does not exist.",
        UnauthorizedAccessException => Directory.Exists(path) ? "It is a folder, not a file." : "Permission was denied.",
        _ => exception.Message,
    };
}
