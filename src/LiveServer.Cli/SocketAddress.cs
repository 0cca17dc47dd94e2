using System.CommandLine.Parsing;

namespace LiveServer.Cli;

/// <summary>Reads a server's address from the command line.</summary>
internal static class SocketAddress
{
    public static Uri? Parse(ArgumentResult result)
    {
        if (Uri.TryCreate(result.Tokens[0].Value, UriKind.Absolute, out var address)
            && address.Scheme is "ws" or "wss" or "http" or "https")
        {
            return new UriBuilder(address) { Scheme = address.Scheme.Replace("http", "ws", StringComparison.Ordinal) }.Uri;
        }

        result.AddError("The address must look like ws://localhost:8765/agents/echo.");
        return null;
    }

    public static Uri OfAgent(Uri server, string agent) =>
        new UriBuilder(server) { Path = $"{server.AbsolutePath.TrimEnd('/')}/agents/{Uri.EscapeDataString(agent)}" }.Uri;
}
