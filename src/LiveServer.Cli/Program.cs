using System.CommandLine;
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
    // The web host has its own handling of Ctrl+C and SIGTERM, and a deadline to go with it.
    var parsed = root.Parse(args);
    return await parsed.InvokeAsync(new()
    {
        EnableDefaultExceptionHandler = false,
        ProcessTerminationTimeout = parsed.CommandResult.Command.Name == "serve" ? null : TimeSpan.FromSeconds(5),
    });
}
catch (Exception exception) when (exception is UsageException or ProcessorException)
{
    await Console.Error.WriteLineAsync($"liveserver: {TerminalText.OneLine(exception.Message)}");
    return 1;
}
catch (OperationCanceledException)
{
    return 130;
}
