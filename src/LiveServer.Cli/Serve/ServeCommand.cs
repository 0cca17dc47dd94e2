using System.CommandLine;
using LiveServer.Cli.Catalog;
using LiveServer.Cli.Traces;

namespace LiveServer.Cli.Serve;

/// <summary>The command line of <c>liveserver serve</c>. Each concern declares and reads its own options.</summary>
internal static class ServeCommand
{
    public static Command Create()
    {
        var command = new Command("serve", "Serves the agents: the default one at /, and each at /agents/NAME.");
        Array.ForEach(Listening.Options, command.Add);
        CatalogSettings.AddTo(command);
        Array.ForEach([.. Storage.Options, .. Clustering.Options, .. Access.Options, .. Observability.Options], command.Add);
        TraceSettings.AddTo(command);
        command.SetAction(Server.RunAsync);
        return command;
    }
}
