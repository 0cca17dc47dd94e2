using System.Text;
using System.Text.Json;

namespace LiveServer.Tests.Content;

/// <summary>The tree and the contents of the repository acme/kite, as GitHub's API gives them.</summary>
internal static class GitHubStandIn
{
    public static async Task<Web> StartAsync()
    {
        var web = await Web.StartAsync();
        string[] paths = ["README.md", "docs/a b.md", "kite.c"];
        var tree = paths.Select(path => new { path, type = "blob" }).Append(new { path = "docs", type = "tree" });
        web.Routes["/repos/acme/kite/git/trees/HEAD"] =
            Web.Bytes(JsonSerializer.SerializeToUtf8Bytes(new { tree, truncated = false }), "application/json");
        foreach (var path in paths)
        {
            web.Routes[$"/repos/acme/kite/contents/{path}"] = Web.Bytes(Encoding.UTF8.GetBytes($"The text of {path}."), "text/plain");
        }

        return web;
    }
}
