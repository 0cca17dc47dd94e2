using System.Collections.Concurrent;
using LiveServer.Agents.Conversations;
using LiveServer.Agents.Tools;
using Microsoft.Extensions.AI;

namespace LiveServer.Tests.Devices;

public class ApprovalTests
{
    [Fact]
    public async Task At_a_terminal_one_call_is_approved_and_shows_its_progress_and_two_are_denied()
    {
        var finish = new TaskCompletionSource();
        await using var agent = await StartAsync(finish.Task);
        await using var terminal = await Tmux.StartAsync(["talk", "--no-audio", "--url", $"{agent.Server.Socket}"]);
        await terminal.ShowsAsync("● ready");

        await terminal.PressAsync("pay", "Enter");
        Assert.Matches("""Run pay \{"amount":5\}\?\s+Approve: y Enter · Deny: n Enter, or Esc""", await terminal.ShowsAsync("Approve:"));
        Assert.Empty(agent.Paid);
        await terminal.PressAsync("y", "Enter");
        await terminal.ShowsAsync("tool   pay calling the bank …");
        finish.SetResult();
        await terminal.ShowsAsync("agent  ");
        foreach (var (index, keys) in ((string[][])[["No", "Enter"], ["Escape"]]).Index())
        {
            await terminal.PressAsync("pay", "Enter");
            await terminal.ShowsAsync("Approve:");
            await terminal.PressAsync(keys);
            await terminal.ShowsAsync("agent  ", times: index + 2);
        }

        var screen = await terminal.ShowsAsync("Denied pay.", times: 2);
        Assert.Equal([5], agent.Paid);
        Assert.DoesNotMatch("Approve:|calling the bank", screen);
    }

    [Fact]
    public async Task In_a_pipe_a_call_is_denied_at_once_and_a_piped_yes_approves_nothing()
    {
        await using var agent = await StartAsync();
        const string Script = @"printf 'pay\ny\n' | ""$0"" talk --no-audio --url ""$1""";

        var result = await Tool.RunAsync("sh", ["-c", Script, Tool.LiveServer, $"{agent.Server.Socket}"], environment: null);

        Assert.Equal("note:  Denied pay {\"amount\":5}: it needs approval, which takes a terminal.\n", result.Errors);
        Assert.Matches("agent: .*Nobody is at a terminal", result.Output);
        Assert.Empty(agent.Paid);
    }

    /// <summary>An agent that pays when told "pay", if it is approved, and quotes the result.</summary>
    internal static async Task<Bank> StartAsync(Task? finished = null)
    {
        ConcurrentQueue<int> paid = [];
        var pay = Toolkit.Create(
            async (int amount, ToolContext context) =>
            {
                paid.Enqueue(amount);
                await context.ReportAsync("calling the bank");
                await (finished ?? Task.CompletedTask);
                return "paid";
            },
            "pay").RequireApproval();
        var model = new ScriptedModel(prompt => prompt[^1] switch
        {
            { Contents: [FunctionResultContent result] } => [new TextContent($"{result.Result}")],
            { Text: "pay" } => [new FunctionCallContent($"c{prompt.Count}", "pay", new Dictionary<string, object?> { ["amount"] = 5 })],
            { Text: "fail" } => throw new InvalidOperationException(),
            _ => [new TextContent("Pardon?")],
        });
        return new(await TestServer.StartAsync(_ => new Conversation(model, new() { Tools = [pay] })), paid);
    }

    internal sealed record Bank(TestServer Server, ConcurrentQueue<int> Paid) : IAsyncDisposable
    {
        public ValueTask DisposeAsync() => Server.DisposeAsync();
    }
}
