using System.Globalization;
using LiveServer.Hosting;

namespace LiveServer.Samples;

/// <summary>A whole server in one statement. Its argument is the port.</summary>
internal static class ShoutingServer
{
    public static Task RunAsync(string[] args) => LiveServerHost.RunAsync(
        session => PartProcessor.Map(part => part.WithText(part.Text.ToUpperInvariant()), match: part => part.IsText),
        port: args is [var port] ? int.Parse(port, CultureInfo.InvariantCulture) : LiveServerHost.DefaultPort);
}
