using System.Text.Json;
using LiveServer.Agents.Conversations;
using LiveServer.Agents.Tools;
using Microsoft.Extensions.AI;

namespace LiveServer.Chat.AgUi;

/// <summary>A remote agent's interrupts as calls of two tools, so that they wait, time out and are stored as any request is.</summary>
internal static class Interrupts
{
    private const string Approval = "remote_approval";
    private const string Question = "remote_question";

    public static IReadOnlyList<AITool> Tools { get; } =
    [
        Toolkit.Create(() => new { Result = new { Approved = true } }, Approval).RequireApproval(),
        Toolkit.Create(
            async (ToolContext context) => new { Result = await context.AskAsync<JsonElement>("answer", context.Call.Arguments) },
            Question),
    ];

    public static bool IsOwn(string toolName) => toolName is Approval or Question;

    /// <param name="interrupt">The interrupt.</param>
    /// <param name="threadId">The remote thread, which another process must name to resume it.</param>
    /// <param name="about">The call that the interrupt holds up, if there is one.</param>
    public static FunctionCallContent ToCall(Metadata interrupt, string threadId, FunctionCall? about)
    {
        var schema = interrupt.GetObject("responseSchema");
        var isApproval = schema is null
            ? interrupt.GetString("reason") is "tool_call" or "confirmation"
            : schema.GetObject("properties")?.ContainsKey("approved") == true;
        var details = interrupt.Without("metadata").With("threadId", threadId);
        details = about is null ? details : details.With("name", about.Name).With("args", about.Arguments);
        return new(ChatParts.NewCallId(), isApproval ? Approval : Question, ChatParts.ToArguments(details));
    }

    public static object ToResumeEntry(FunctionCallContent call, Metadata result)
    {
        var id = ChatParts.ArgumentsOf(call).GetString("id");
        return result.TryGetValue("result", out var payload) ? new { InterruptId = id, Status = "resolved", Payload = payload }
            : result.IsTrue("denied")
                ? new { InterruptId = id, Status = "resolved", Payload = new { Approved = false, Reason = result.GetString("error") } }
            : new { InterruptId = id, Status = "cancelled" };
    }
}
