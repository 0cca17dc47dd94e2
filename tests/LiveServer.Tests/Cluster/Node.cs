using System.Globalization;
using System.Text.RegularExpressions;

namespace LiveServer.Tests.Cluster;

/// <summary>One run of the real tool as a node.</summary>
internal sealed partial class Node(Tool tool, Uri address) : IDisposable
{
    public Tool Tool => tool;

    public Uri Address => address;

    /// <summary>What its sessions' ids start with.</summary>
    public string Name { get; } = NameInBanner().Match(tool.Banner).Groups[1].Value;

    public Task<ToolResult> Ended { get; } = tool.FollowAsync();

    /// <summary>The sum of the series whose name and labels match.</summary>
    public async Task<double> MetricAsync(string pattern)
    {
        var page = await (await new Api(address).SendAsync("GET", "/metrics")).Content.ReadAsStringAsync();
        return Regex.Matches(page, $@"^liveserver_{pattern}.*\}} (\S+)", RegexOptions.Multiline)
            .Sum(series => double.Parse(series.Groups[1].Value, CultureInfo.InvariantCulture));
    }

    public void Dispose() => tool.Dispose();

    [GeneratedRegex("This is node ([0-9a-f]+)")]
    private static partial Regex NameInBanner();
}
