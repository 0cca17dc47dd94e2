using System.Runtime.CompilerServices;
using Microsoft.Extensions.FileSystemGlobbing;

namespace LiveServer.Content;

/// <summary>
/// The files under a folder that match some globs, in the order of their paths: text as text, and the rest as bytes. Each has its
/// relative path as <c>source_url</c>. Hidden files, such as <c>.env</c>, and links are left out.
/// </summary>
/// <param name="folder">The folder.</param>
/// <param name="patterns">Globs such as <c>docs/**/*.md</c>. One that starts with <c>!</c> leaves files out.</param>
public sealed class GlobFiles(string folder, params string[] patterns) : Source
{
    private static readonly EnumerationOptions Visible =
        new() { RecurseSubdirectories = true, AttributesToSkip = FileAttributes.ReparsePoint | FileAttributes.Hidden };

    /// <summary>The most files. More is an error. The default is 10,000.</summary>
    public int MaxFiles { get; init; } = 10_000;

    /// <summary>The most bytes in a file. More is an error. The default is 10 MiB.</summary>
    public int MaxFileSize { get; init; } = FileParts.DefaultMaxSize;

    /// <inheritdoc/>
    protected override async IAsyncEnumerable<ProcessorPart> GenerateAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var root = Path.GetFullPath(folder);
        var everything = Directory.Exists(root)
            ? Directory.EnumerateFiles(root, "*", Visible)
            : throw new ProcessorException(ContentErrors.FetchFailed, "The folder of files to read does not exist.");
        var paths = FileParts.InOrder(FileParts.Glob(patterns).Match(root, everything), MaxFiles) is [_, ..] found
            ? found
            : throw new ProcessorException(ContentErrors.FetchFailed, $"No file matches {string.Join(", ", patterns)}.");
        foreach (var path in paths)
        {
            var file = new FileInfo(Path.Join(root, path));

            // A pipe or a device has no length either, and reading one might never end.
            yield return file.Length <= MaxFileSize
                ? FileParts.Create(path, file.Length == 0 ? [] : await File.ReadAllBytesAsync(file.FullName, cancellationToken))
                : throw new ProcessorException(ContentErrors.FetchFailed, $"{path} is larger than the limit of {MaxFileSize} bytes.");
        }
    }
}
