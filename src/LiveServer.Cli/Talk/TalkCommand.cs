using System.CommandLine;
using LiveServer.Audio;
using LiveServer.Cli.Catalog;
using LiveServer.Client;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace LiveServer.Cli.Talk;

/// <summary><c>liveserver talk</c>: plays a recording to an agent, in this process or on a server.</summary>
internal static class TalkCommand
{
    private static readonly Option<string> Input = new("--input")
    {
        Description = "A WAV file of what you say.",
        HelpName = "FILE",
        Required = true,
    };
    private static readonly Option<string> Output = new("--output")
    {
        Description = "Where to save the spoken answer.",
        HelpName = "FILE.wav",
    };
    private static readonly Option<string> Agent = new("--agent")
    {
        Description = "The agent to talk to, if not the default one.",
        HelpName = "NAME",
    };
    private static readonly Option<Uri> Url = new("--url")
    {
        Description = "A server's address. Without it, the agent runs in this process.",
        HelpName = "WS",
        CustomParser = SocketAddress.Parse,
    };

    public static Command Create()
    {
        var command = new Command("talk", "Plays a recording to an agent, prints both sides' words and saves the answer.")
        {
            Input, Output, Url, Agent, AgentCatalog.FileOption,
        };
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var (url, name, agentFile) = (parsed.GetValue(Url), parsed.GetValue(Agent), parsed.GetValue(AgentCatalog.FileOption));
        var (inputPath, outputPath) = (parsed.GetRequiredValue(Input), parsed.GetValue(Output));
        if (url is not null && agentFile is not null)
        {
            throw new UsageException("--agents loads agents into this process, so it cannot be used with --url.");
        }

        if (!string.IsNullOrEmpty(outputPath) && inputPath.Length > 0 && Path.GetFullPath(outputPath) == Path.GetFullPath(inputPath))
        {
            throw new UsageException("--output names the same file as --input, which would overwrite the recording.");
        }

        var console = parsed.InvocationConfiguration;
        await using var recording = await Recording.OpenAsync(inputPath, cancellationToken);
        await using var services = new ServiceCollection()
            .AddLogging(logging =>
                logging.SetMinimumLevel(LogLevel.Warning).AddConsole(options => options.LogToStandardErrorThreshold = LogLevel.Trace))
            .BuildServiceProvider();
        using var catalog = url is null ? new AgentCatalog(agentFile, services.GetRequiredService<ILoggerFactory>()) : null;
        var agent = catalog?.Find(name).Factory(new() { Services = services, Stopping = cancellationToken })
            ?? new RemoteAgent(name is null ? url! : SocketAddress.OfAgent(url!, name));
        foreach (var warning in catalog?.Warnings ?? [])
        {
            await console.Error.WriteLineAsync($"warning: {warning}");
        }

        var transcript = new TranscriptPrinter(console.Output, console.Error);
        var answer = transcript.PrintAsync(RecordedCall.RunAsync(agent, recording.Parts, TimeProvider.System), cancellationToken);
        await (outputPath is null ? answer.CountAsync(cancellationToken).AsTask() : SaveAsync(answer, outputPath, cancellationToken));
        return transcript.SawError ? 1 : 0;
    }

    // Through a file beside it, so that a call that fails leaves an earlier answer as it was.
    private static async Task SaveAsync(IAsyncEnumerable<ProcessorPart> answer, string path, CancellationToken cancellationToken)
    {
        var draft = $"{path}.{Guid.NewGuid():N}.tmp";
        var file = UsageException.ForFile(
            path, () => Directory.Exists(path) ? throw new UnauthorizedAccessException() : File.Create(draft));
        try
        {
            await WavFile.WriteAsync(file, answer, AudioFormat.Speaking.SampleRate, cancellationToken);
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
