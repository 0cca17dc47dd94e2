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
            var cause = exception switch
            {
                FileNotFoundException or ArgumentException => "There is no such file.",
                DirectoryNotFoundException => "Its folder does not exist.",
                UnauthorizedAccessException => Directory.Exists(path) ? "It is a folder, not a file." : "Permission was denied.",
                _ => exception.Message,
            };
            throw new UsageException($"{path}: {cause}");
        }
    }
}
