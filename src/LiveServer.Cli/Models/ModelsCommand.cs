using System.CommandLine;
using LiveServer.Cli.Catalog;
using Spectre.Console;

namespace LiveServer.Cli.Models;

/// <summary><c>liveserver models</c>: lists and downloads the Whisper models.</summary>
internal static class ModelsCommand
{
    // Above the largest Whisper model.
    private const long MaxUnlistedBytes = 4L * 1024 * 1024 * 1024;

    private static readonly Argument<string> Name = new("NAME")
    {
        Description = "The model.",
        DefaultValueFactory = _ => WhisperModel.Known[0].Name,
    };
    private static readonly Option<string> Source = new("--from")
    {
        Description = "A mirror's folder of ggml-NAME.bin files.",
        HelpName = "URL",
    };
    private static readonly Option<string> Hash = new("--sha256")
    {
        Description = "The hash of a model that is not listed.",
        HelpName = "HEX",
    };

    public static Command Create()
    {
        var pull = new Command("pull", "Downloads a Whisper model, and checks it.") { Name, Source, Hash, CatalogSettings.DataOption };
        var list = new Command("list", "Lists the Whisper models.") { CatalogSettings.DataOption };
        pull.SetAction(PullAsync);
        list.SetAction(parsed =>
        {
            var installed = new ModelStore(CatalogSettings.DataFolderOf(parsed)).Installed.ToList();
            foreach (var model in WhisperModel.Known)
            {
                parsed.InvocationConfiguration.Output.WriteLine(
                    $"{model.Name,-10}{model.Bytes / 1_000_000,4} MB{(installed.Contains(model.Name) ? "  installed" : "")}");
            }
        });
        return new("models", "Manages the models of the Whisper recogniser.") { pull, list };
    }

    private static async Task PullAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var (store, name, output) =
            (new ModelStore(CatalogSettings.DataFolderOf(parsed)), parsed.GetRequiredValue(Name), parsed.InvocationConfiguration.Output);
        var model = parsed.GetValue(Hash) is { } hash && ModelStore.IsName(name)
            ? new(name, MaxUnlistedBytes, hash.Trim().ToLowerInvariant())
            : WhisperModel.Known.FirstOrDefault(known => known.Name == name) ?? throw new UsageException(
                $"There is no model '{name}'. Use one of {string.Join(", ", WhisperModel.Known.Select(known => known.Name))}, "
                + "or give its --sha256.");
        var source = parsed.GetValue(Source) is not { } mirror ? ModelStore.DefaultSource
            : Uri.TryCreate(mirror, UriKind.Absolute, out var address) && address.Scheme is "http" or "https" ? address
            : throw new UsageException("--from must be an http:// or https:// address.");
        if (await store.HasAsync(model, cancellationToken))
        {
            await output.WriteLineAsync($"{name} is already at {store.PathOf(name)}");
            return;
        }

        await AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(Console.Error) }).Progress()
            .Columns(
                new TaskDescriptionColumn(),
                new ProgressBarColumn(),
                new DownloadedColumn(),
                new TransferSpeedColumn(),
                new RemainingTimeColumn())
            .StartAsync(progress =>
            {
                var bar = progress.AddTask(name, maxValue: model.Bytes);
                return store.PullAsync(model, source, (done, total) => (bar.MaxValue, bar.Value) = (total, done), cancellationToken);
            });
        await output.WriteLineAsync($"{name} is at {store.PathOf(name)}");
    }
}
