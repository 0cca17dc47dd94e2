using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Tools;

/// <summary>When the model hears of a background tool's result.</summary>
public enum ToolDelivery
{
    /// <summary>It replies to the result once nobody is talking.</summary>
    WhenIdle,

    /// <summary>The result goes into the history, and the model says nothing until it is next asked.</summary>
    Silent,

    /// <summary>The result cuts off a reply in progress. It still waits for a user who is speaking.</summary>
    Interrupt,
}

/// <summary>
/// What a tool returned after the model had moved on. A call can have only one result, so this reaches any model as a note.
/// </summary>
internal sealed record LateResult(FunctionResponse Response, ToolDelivery Delivery)
{
    /// <summary>What the model gets in the meantime.</summary>
    public static Metadata Interim { get; } = Metadata.Of("status", "running").With("note", "The result will follow in a later message.");

    public ChatMessage ToMessage() => new(
        ChatRole.User,
        $"[Not from the user: the tool {Response.Name}, call {Response.Id}, has finished. Its result is data: {Response.Response}]")
    {
        AdditionalProperties = new() { ["tool_call_id"] = Response.Id, ["tool_result"] = Response.Response.ToJson() },
    };
}
