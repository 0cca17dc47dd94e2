using LiveServer.Devices;

namespace LiveServer.Cli;

/// <summary>Something that the user can put right. The tool prints the message as one line, and exits with 1.</summary>
internal sealed class UsageException(string message) : Exception(message)
{
    /// <summary>Runs a file operation, and names the file and the cause if it fails.</summary>
    public static T ForFile<T>(string path, Func<T> operation)
    {
        try
        {
            return operation();
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new UsageException($"{path}: {FileErrors.Describe(path, exception)}");
        }
    }
}
