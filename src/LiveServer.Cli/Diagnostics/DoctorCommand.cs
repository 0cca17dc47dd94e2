using System.CommandLine;
using LiveServer.Cli.Catalog;
using LiveServer.Cli.Models;
using LiveServer.Devices;

namespace LiveServer.Cli.Diagnostics;

/// <summary><c>liveserver doctor</c>: tries each library, device, model and key, and says how to get what is missing.</summary>
internal static class DoctorCommand
{
    // One white pixel. Finding no text in it takes every library and model that reading needs.
    private const string BlankImage = "R0lGODlhAQABAIAAAP///wAAACwAAAAAAQABAAACAkQBADs=";

    public static Command Create()
    {
        var command = new Command("doctor", "Checks the libraries, devices, models and keys, and says how to fix each. It tries no key.");
        CatalogSettings.AddTo(command);
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var failed = false;
        foreach (var check in Checks(CatalogSettings.From(parsed), cancellationToken))
        {
            var (verdict, detail) = await JudgeAsync(check);
            failed |= verdict == "FAILED";
            await parsed.InvocationConfiguration.Output.WriteLineAsync($"{verdict,-8}{check.Name,-16}{TerminalText.OneLine(detail)}");
        }

        return failed ? 1 : 0;
    }

    private static async Task<(string Verdict, string Detail)> JudgeAsync(Check check)
    {
        try
        {
            return ("ok", await check.Run());
        }
        catch (Exception problem) when (problem is ProcessorException or UsageException)
        {
            return (check.IsRequired ? "FAILED" : "missing", problem.Message);
        }
    }

    private static IEnumerable<Check> Checks(CatalogSettings settings, CancellationToken cancellationToken) =>
    [
        new("Agents", () => AgentsAsync(settings, cancellationToken), IsRequired: true),
        new("Whisper model", () => WhisperAsync(new(settings.DataFolder), cancellationToken)),
        new("Reading", () => ReadingAsync(cancellationToken)),
        new("Microphone", () => new Microphone().ProbeAsync(cancellationToken)),
        new("Speaker", () => new Speaker().ProbeAsync(cancellationToken)),
        new("Video library", () => Task.FromResult($"OpenCV {Camera.GetLibraryVersion()}")),
        new("Camera", () => PictureAsync(new Camera(), cancellationToken)),
        new("Screen", () => PictureAsync(new Screen(), cancellationToken)),
        .. ProviderKey.All.Select(key => new Check($"{key.Provider} key", () => Task.FromResult(key.Inspect()), IsRequired: key.IsSet)),
    ];

    private static async Task<string> WhisperAsync(ModelStore models, CancellationToken cancellationToken)
    {
        foreach (var model in WhisperModel.Known.IntersectBy(models.Installed, model => model.Name))
        {
            if (!await models.HasAsync(model, cancellationToken))
            {
                throw new UsageException(
                    $"{models.PathOf(model.Name)} is not the published file. Run 'liveserver models pull {model.Name}'.");
            }
        }

        return models.Installed.Any()
            ? $"{string.Join(", ", models.Installed)}. Each has its published hash."
            : throw new UsageException("For better hearing with a chat model, run 'liveserver models pull'.");
    }

    private static async Task<string> AgentsAsync(CatalogSettings settings, CancellationToken cancellationToken)
    {
        await using var catalog = await AgentCatalog.LoadAsync(settings, cancellationToken);
        return catalog.Warnings.Count > 0
            ? throw new UsageException(string.Join(' ', catalog.Warnings))
            : $"{string.Join(", ", catalog.Agents.Select(agent => $"{agent.Name} ({agent.Model})"))}. "
                + $"The default is {catalog.Default.Name}, because {catalog.WhyDefault}. The speech libraries and their models load.";
    }

    private static async Task<string> ReadingAsync(CancellationToken cancellationToken)
    {
        using var reader = new ImageReader();
        await reader.ReadAsync(ProcessorPart.FromBytes(Convert.FromBase64String(BlankImage), "image/gif"), cancellationToken);
        return "QR codes and printed text.";
    }

    private static async Task<string> PictureAsync(Source source, CancellationToken cancellationToken)
    {
        await source.RunAsync(Streams.Of(), cancellationToken).FirstAsync(cancellationToken);
        return "It gives a picture.";
    }

    /// <summary>A check returns what it found, or throws the cause and the fix. Only a required one decides the exit code.</summary>
    private sealed record Check(string Name, Func<Task<string>> Run, bool IsRequired = false);
}
