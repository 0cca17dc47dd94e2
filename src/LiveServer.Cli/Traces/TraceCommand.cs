using System.CommandLine;
using System.Text;

namespace LiveServer.Cli.Traces;

/// <summary><c>liveserver trace</c>: turns a trace into a web page.</summary>
internal static class TraceCommand
{
    private static readonly Argument<string> File = new("FILE") { Description = "A trace from 'liveserver serve --trace DIR'." };
    private static readonly Option<string> Output = new("--output")
    {
        Description = "Where to write the page. By default it goes beside the trace.",
        HelpName = "FILE.html",
    };

    public static Command Create()
    {
        var command = new Command("trace", "Draws a recorded session as one web page, with its audio and each stage's latency.")
        {
            File, Output,
        };
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var (path, console) = (parsed.GetRequiredValue(File), parsed.InvocationConfiguration);
        var page = new TracePage(TraceFormat.Read(path));
        var output = parsed.GetValue(Output) ?? Path.ChangeExtension(path, ".html");
        if (UsageException.ForFile(output, () => Path.GetFullPath(output)) == Path.GetFullPath(path))
        {
            throw new UsageException("The page would overwrite the trace. Name another file with --output.");
        }

        var html = Encoding.UTF8.GetBytes($"{await page.RenderAsync(cancellationToken)}");
        await AtomicFile.WriteAsync(output, async file =>
        {
            // It holds all that the trace does.
            if (!OperatingSystem.IsWindows())
            {
                System.IO.File.SetUnixFileMode(file.SafeFileHandle, UnixFileMode.UserRead | UnixFileMode.UserWrite);
            }

            await file.WriteAsync(html, cancellationToken);
        });
        foreach (var warning in page.Warnings)
        {
            await console.Error.WriteLineAsync($"warning: {warning}");
        }

        await console.Output.WriteLineAsync(TerminalText.OneLine(output));
    }
}
