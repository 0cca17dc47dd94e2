namespace LiveServer.Cli;

/// <summary>Writes through a file beside the target, so that a failure leaves an earlier file as it was.</summary>
internal static class AtomicFile
{
    public static async Task WriteAsync(string path, Func<FileStream, Task> write)
    {
        var draft = $"{path}.{Guid.NewGuid():N}.tmp";
        var file = UsageException.ForFile(
            path, () => Directory.Exists(path) ? throw new UnauthorizedAccessException() : File.Create(draft));
        try
        {
            await using (file)
            {
                await write(file);
                if (file.CanWrite)
                {
                    file.Flush(flushToDisk: true);
                }
            }

            File.Move(draft, path, overwrite: true);
        }
        catch (IOException failure)
        {
            throw new UsageException($"{path}: {failure.Message}");
        }
        finally
        {
            File.Delete(draft);
        }
    }
}
