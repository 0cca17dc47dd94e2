using System.Security.Cryptography;
using System.Text.RegularExpressions;

namespace LiveServer.Cli.Traces;

/// <summary>Makes private trace files, and deletes the oldest to stay within the limits. Not safe for concurrent use.</summary>
internal sealed partial class TraceFolder
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private readonly TraceSettings _settings;
    private readonly Queue<(string Path, long Bytes)> _finished;
    private long _bytes;
    private int _files;

    /// <summary>Makes the folder if need be, and throws unless it can be written to.</summary>
    public TraceFolder(TraceSettings settings)
    {
        _settings = settings;
        _finished = new(CreateFolder().EnumerateFiles()
            .Where(file => OwnName().IsMatch(file.Name))
            .OrderBy(file => file.Name, StringComparer.Ordinal)
            .Select(file => (file.FullName, file.Length)));
        (_bytes, _files) = (_finished.Sum(file => file.Bytes), _finished.Count);
        File.Create(Path.Join(settings.Folder, $".{Guid.NewGuid():N}"), 1, FileOptions.DeleteOnClose).Dispose();
    }

    /// <summary>Returns null if every file that is allowed is still being written.</summary>
    public FileStream? Create(TraceHeader header)
    {
        if (!MakeRoom(bytes: 0, files: 1))
        {
            return null;
        }

        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = OwnerOnly;
        }

        var agent = Unsafe().Replace(header.Agent[..Math.Min(header.Agent.Length, 64)], "_");
        var name = $"{header.Started.UtcDateTime:yyyyMMdd'T'HHmmss.fff}Z-{agent}-{RandomNumberGenerator.GetHexString(8, lowercase: true)}";
        var file = new FileStream(Path.Join(CreateFolder().FullName, name + TraceFormat.Extension), options);
        _files++;
        return file;
    }

    /// <summary>Counts bytes that are about to be written, unless the open traces leave no room for them.</summary>
    public bool TryReserve(long bytes)
    {
        var fits = MakeRoom(bytes, files: 0);
        _bytes += fits ? bytes : 0;
        return fits;
    }

    /// <summary>Says that a file is finished, with all that was reserved for it, and so may be deleted.</summary>
    public void Release(string path, long bytes) => _finished.Enqueue((path, bytes));

    // The folder may hold other things, and only a file with a name of ours is ever counted or deleted.
    [GeneratedRegex(@"\A[0-9]{8}T[0-9]{6}\.[0-9]{3}Z-[A-Za-z0-9_-]*-[0-9a-f]{8}\.jsonl\z")]
    private static partial Regex OwnName();

    [GeneratedRegex("[^A-Za-z0-9_-]")]
    private static partial Regex Unsafe();

    private DirectoryInfo CreateFolder() => OperatingSystem.IsWindows()
        ? Directory.CreateDirectory(_settings.Folder)
        : Directory.CreateDirectory(_settings.Folder, OwnerOnly | UnixFileMode.UserExecute);

    private bool MakeRoom(long bytes, int files)
    {
        while (_bytes + bytes > _settings.MaxTotalBytes || _files + files > _settings.MaxFiles)
        {
            if (!_finished.TryDequeue(out var oldest))
            {
                return false;
            }

            // One that cannot be deleted goes on counting.
            if (File.Exists(oldest.Path))
            {
                File.Delete(oldest.Path);
            }

            (_bytes, _files) = (_bytes - oldest.Bytes, _files - 1);
        }

        return true;
    }
}
