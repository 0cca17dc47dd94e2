using System.CommandLine;
using System.CommandLine.Invocation;
using System.Net;
using LiveServer;
using LiveServer.Cli;
using LiveServer.Cli.Conformance;
using LiveServer.Cli.Diagnostics;
using LiveServer.Cli.Evaluation;
using LiveServer.Cli.Load;
using LiveServer.Cli.Models;
using LiveServer.Cli.Serve;
using LiveServer.Cli.Talk;
using LiveServer.Cli.Traces;
using LiveServer.Client;

var root = new RootCommand("Serves realtime audio and video agents over WebSockets.")
{
    ServeCommand.Create(),
    TalkCommand.Create(),
    EvalCommand.Create(),
    TraceCommand.Create(),
    DevicesCommand.Create(),
    DoctorCommand.Create(),
    ConformanceCommand.Create(),
    BenchCommand.Create(),
    ModelsCommand.Create(),
};

try
{
    var parsed = root.Parse(args);
    if (parsed is { Action: ParseErrorAction, Errors: [var mistake, ..] } && args.Length > 0)
    {
        throw new UsageException($"{mistake.Message} See --help.");
    }

    // The web host has its own handling of Ctrl+C and SIGTERM, and a deadline to go with it.
    return await parsed.InvokeAsync(new()
    {
        EnableDefaultExceptionHandler = false,
        ProcessTerminationTimeout = parsed.CommandResult.Command.Name == "serve" ? null : TimeSpan.FromSeconds(5),
    });
}
catch (Exception exception) when (exception is UsageException or ProcessorException)
{
    var hint = exception is LiveConnectionException { StatusCode: HttpStatusCode.Unauthorized }
        ? " Set LIVESERVER_API_KEY to the key alone."
        : "";
    await Console.Error.WriteLineAsync($"liveserver: {TerminalText.OneLine(exception.Message)}{hint}");
    return 1;
}
catch (OperationCanceledException)
{
    return 130;
}
