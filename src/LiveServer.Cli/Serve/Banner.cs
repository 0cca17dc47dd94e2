using LiveServer.Cli.Catalog;

namespace LiveServer.Cli.Serve;

/// <summary>What the server says once it listens.</summary>
internal static class Banner
{
    public static IEnumerable<string> Lines(AgentCatalog catalog, string url, IEnumerable<string> warnings)
    {
        var address = $"ws{url["http".Length..]}";

        // A browser cannot open the address that means "every address", and gives the microphone only to loopback or HTTPS.
        var page = url.Replace("//0.0.0.0:", "//localhost:", StringComparison.Ordinal)
            .Replace("//[::]:", "//localhost:", StringComparison.Ordinal);
        var width = catalog.Agents.Max(agent => agent.Name.Length);
        return
        [
            .. catalog.Warnings.Select(warning => $"warning: {warning} Text still works."),
            .. warnings.Select(warning => $"warning: {warning}"),
            $"LiveServer is listening on {address}",
            $"The default agent is {catalog.Default.Name}, because {catalog.WhyDefault}.",
            .. catalog.Agents.Select(agent =>
                $"  {address}/agents/{agent.Name.PadRight(width)}  {TerminalText.OneLine(agent.Description)}".TrimEnd()),
            $"To talk, open the playground at {page}/ and press Start.",
            "Press Ctrl+C to stop.",
        ];
    }
}
