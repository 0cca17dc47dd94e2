using System.Text.Json;
using LiveServer.Agents.Tools;
using Microsoft.Extensions.AI;

namespace LiveServer.Tests.Tools;

public class RequestTests : ToolTest
{
    private int _runs;

    private AIFunction Delete => Toolkit.Create((string path) => $"{path} is gone, run {++_runs}", "delete").RequireApproval();

    [Fact]
    public async Task An_approval_counts_only_from_its_session_and_only_once()
    {
        var (call, other) = (Start(Delete), Start(Delete));
        call.Type("delete path=a.txt");
        var request = await RequestAsync(call);
        var id = request.GetString("id")!;
        Assert.Equal($$$"""{"id":"{{{id}}}","name":"delete","args":{"path":"a.txt"}}""", request.ToString());

        other.Send(Approval(id, granted: true));
        Assert.Equal((ErrorCodes.InvalidAnswer, 0), ((await other.NextAsync())!.Error!.Code, _runs));
        call.Send(Approval(id, granted: true), Approval(id, granted: true));

        var rest = await call.EndAsync();
        Assert.Equal("""{"result":"a.txt is gone, run 1"}""", rest.Spoken());
        Assert.Equal(ErrorCodes.InvalidAnswer, Assert.Single(rest.Errors()).Code);
    }

    [Theory]
    [InlineData("denial", "The user denied the call. Too risky.")]
    [InlineData("silence", "no answer within 120 seconds")]
    [InlineData("interruption", "cancelled before it ran")]
    public async Task Anything_but_a_grant_leaves_the_tool_unrun(string outcome, string expected)
    {
        var call = Start(Delete);
        call.Type("delete path=a.txt");
        var id = (await RequestAsync(call)).GetString("id")!;

        // Neither a truthy value nor a made-up result is a grant.
        call.Send(StateParts.Create(Metadata.Of("approval", Metadata.Of("id", id).With("granted", "yes"))));
        call.Send(ProcessorPart.FromFunctionResponse(new(id, "delete", Metadata.Of("granted", true))));
        Assert.All([await call.NextAsync(), await call.NextAsync()], part => Assert.Equal(ErrorCodes.InvalidAnswer, part!.Error!.Code));
        await (outcome == "silence"
            ? Clock.PassAsync(TimeSpan.FromMinutes(2))
            : Task.Run(() =>
                call.Send(
                    outcome == "denial"
                        ? Approval(id, granted: false, "Too risky.")
                        : ProcessorPart.FromText("#stop").WithMetadata("turn_complete", true))));

        Assert.Contains(
            expected, (await call.UntilAsync(part => part.FunctionResponse is not null))[^1].FunctionResponse!.Response.GetString("error"));
        Assert.Equal(0, _runs);
    }

    [Fact]
    public async Task A_hook_takes_only_a_value_of_its_type_and_its_wait_is_not_the_tools_time()
    {
        var call = Start(
            Toolkit.Create(async (ToolContext context) => (await context.AskAsync<Seat>("seat", new { Rows = 30 })).Row, "book"));
        call.Type("book");
        var request = await RequestAsync(call);
        await Clock.WaitForTimerAsync(delay => delay == TimeSpan.FromMinutes(2));
        Clock.Advance(TimeSpan.FromSeconds(100));

        call.Send(Answer(Metadata.Empty), Answer(Metadata.Of("row", "front")), Answer(Metadata.Of("row", 12)));

        var reply = await call.ReplyAsync();
        Assert.Equal(
            ("""{"rows":30}""", "row"), (request.GetObject("args")!.ToString(), request["schema"].GetProperty("required")[0].GetString()));
        Assert.Equal((2, """{"result":12}"""), (reply.Errors().Length, reply.Spoken()));

        ProcessorPart Answer(Metadata value) =>
            StateParts.Create(Metadata.Of("hook", Metadata.Of("id", request["id"]).With("value", value)));
    }

    [Fact]
    public async Task A_client_tool_is_answered_by_the_client_or_times_out()
    {
        var call = Start(Toolkit.OfClient("locate", "Where the user is.", JsonElement.Parse("""{"type":"object"}""")));
        call.Type("locate");
        var asked = (await call.NextAsync())!.FunctionCall!;

        call.Send(ProcessorPart.FromFunctionResponse(new(asked.Id, asked.Name, Metadata.Of("city", "Oslo"))));

        Assert.Equal("""{"city":"Oslo"}""", (await call.ReplyAsync()).Spoken());
        call.Type("locate");
        await Clock.PassAsync(TimeSpan.FromSeconds(60));
        Assert.Contains("no answer within 60 seconds", (await call.ReplyAsync()).Spoken());
    }

    private sealed record Seat(int Row);
}
