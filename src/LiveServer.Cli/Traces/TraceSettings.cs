using System.CommandLine;

namespace LiveServer.Cli.Traces;

/// <summary>Where traces go, and how much room they may take.</summary>
internal sealed record TraceSettings(string Folder)
{
    private const int Mebibyte = 1024 * 1024;

    private static readonly Option<string> FolderOption = new("--trace")
    {
        Description = "Records every conversation, with its audio and pictures, in this folder.",
        HelpName = "DIR",
    };
    private static readonly Option<int> FileOption = new("--trace-file-mb")
    {
        Description = "The size in MiB at which one trace stops.",
        HelpName = "N",
        DefaultValueFactory = _ => 128,
    };
    private static readonly Option<int> TotalOption = new("--trace-total-mb")
    {
        Description = "The size in MiB of all traces, above which the oldest are deleted.",
        HelpName = "N",
        DefaultValueFactory = _ => 2048,
    };

    public required long MaxFileBytes { get; init; }

    public required long MaxTotalBytes { get; init; }

    public int MaxFiles { get; init; } = 10_000;

    /// <summary>How much may wait in memory for the disk, over all sessions. It holds several of the largest messages.</summary>
    public long MaxWaitingBytes { get; init; } = 64 * Mebibyte;

    public static void AddTo(Command command) => Array.ForEach<Option>([FolderOption, FileOption, TotalOption], command.Add);

    /// <summary>Null when tracing is off.</summary>
    public static TraceSettings? From(ParseResult parsed)
    {
        var (file, total) = ((long)parsed.GetValue(FileOption) * Mebibyte, (long)parsed.GetValue(TotalOption) * Mebibyte);
        return parsed.GetValue(FolderOption) is not { } folder ? null
            : file is <= 0 or > TraceFormat.MaxBytes || total <= 0 ? throw new UsageException(
                $"--trace-file-mb must be from 1 to {TraceFormat.MaxBytes / Mebibyte}, and --trace-total-mb at least 1.")
            : new(folder) { MaxFileBytes = file, MaxTotalBytes = total };
    }
}
