using System.CommandLine;

namespace LiveServer.Cli.Catalog;

/// <summary>The options that choose agents, which every command that runs one has.</summary>
internal sealed record CatalogSettings(string? AgentFile, IReadOnlyList<string> Models, string DataFolder)
{
    private static readonly Option<string> FileOption = new("--agents") { Description = "A YAML file of more agents.", HelpName = "FILE" };

    private static readonly Option<string[]> ModelOption = new("--model")
    {
        Description = "The assistant's brain, such as ollama:qwen3. Repeat it to add fallbacks.",
        HelpName = "PROVIDER:NAME",
    };

    public static Option<string> DataOption { get; } = new("--data")
    {
        Description = "The folder for stored threads and downloaded models.",
        HelpName = "DIR",
    };

    public string ThreadFile => Path.Join(DataFolder, "threads.db");

    public static CatalogSettings From(ParseResult parsed) =>
        new(parsed.GetValue(FileOption), parsed.GetValue(ModelOption) ?? [], DataFolderOf(parsed));

    public static string DataFolderOf(ParseResult parsed) => parsed.GetValue(DataOption) switch
    {
        null => Path.Join(
            Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify),
            "liveserver"),
        var file when File.Exists(file) => throw new UsageException($"--data must be a folder, and {file} is a file."),
        var folder => folder,
    };

    public static void AddTo(Command command)
    {
        command.Add(FileOption);
        command.Add(ModelOption);
        command.Add(DataOption);
    }
}
