using System.Diagnostics;
using LiveServer.Agents.Tools;
using Microsoft.Extensions.AI;

namespace LiveServer.Tests.Tools;

/// <summary>Against the protocol's own reference server, from npm.</summary>
public class McpTests : ToolTest
{
    public static readonly string Everything = Repository.PathOf("node_modules/@modelcontextprotocol/server-everything/dist/index.js");

    [Fact]
    public async Task Over_stdio_tools_are_prefixed_share_a_process_and_come_back_after_it_dies()
    {
        using var scratch = new Scratch();
        var record = $"require('fs').appendFileSync(process.env.PIDS, process.pid + '\\n'); import(process.env.SERVER)";
        await using var server = McpTools.OverStdio("all", "node", ["-e", record], new Dictionary<string, string>
        {
            ["PIDS"] = scratch.PathOf("pids"),
            ["SERVER"] = Everything,
        });
        AITool[] tools = [.. await server.ListAsync().Soon()];
        var (first, second) = (Start(tools), Start(tools));

        Assert.Equal("""{"result":"Echo: hi"}""", (await first.AskAsync("all__echo message=hi")).Spoken());
        Assert.StartsWith("{\"error\":", (await second.AskAsync("all__echo")).Spoken());
        Assert.Single(await second.AskAsync("all__get-tiny-image"), part => part is { IsImage: true, Substream: Substreams.UI });
        Assert.DoesNotContain("DOTNET", (await first.AskAsync("all__get-env")).Spoken());

        first.Type("all__trigger-long-running-operation");
        await first.UntilAsync(part => part.Metadata.ContainsKey("tool_progress"));
        Process.GetProcessById(int.Parse(Assert.Single(File.ReadAllLines(scratch.PathOf("pids"))), null)).Kill();

        Assert.Contains("failed during the call", (await first.ReplyAsync()).Spoken());
        Assert.Equal("""{"result":"Echo: back"}""", (await second.AskAsync("all__echo message=back")).Spoken());
    }

    [Fact]
    public async Task Over_HTTP_headers_are_sent_and_a_restarted_server_is_used_at_once()
    {
        using var scratch = new Scratch();
        var (first, address) = await ServeAsync(0, scratch);
        using (first)
        {
            await using var server = McpTools.OverHttp(
                "all", new($"http://127.0.0.1:{address.Port}/mcp"), new Dictionary<string, string> { ["X-Token"] = "t0" });
            var call = Start([.. await server.ListAsync().Soon()]);
            Assert.Equal("""{"result":"Echo: hi"}""", (await call.AskAsync("all__echo message=hi")).Spoken());

            first.Stop();
            Assert.Contains("cannot be reached", (await call.AskAsync("all__echo message=gone")).Spoken());
            using var second = (await ServeAsync(address.Port, scratch)).Server;

            Assert.Equal("""{"result":"Echo: back"}""", (await call.AskAsync("all__echo message=back")).Spoken());
            Assert.Equal(["t0"], File.ReadAllLines(scratch.PathOf("tokens")).Distinct());
        }
    }

    private static async Task<(Tool Server, Uri Address)> ServeAsync(int port, Scratch scratch)
    {
        var server = new Tool("node", ["tests/node/mcp-everything.js", $"{port}", scratch.PathOf("tokens")]);
        return (server, await server.ListeningAsync());
    }
}
