using System.Security.Claims;
using System.Text.Json;
using LiveServer.Agents.Tools;
using LiveServer.Hosting;
using LiveServer.Hosting.Access;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.AI;

namespace LiveServer.Chat.Turns;

/// <summary>Who asks which agent. It outlives the HTTP request, as a task may.</summary>
/// <param name="User">The user's key.</param>
/// <param name="Scope">Names the agent, so that what one kept is never given to another.</param>
/// <param name="Principal">The user.</param>
/// <param name="RouteValues">The values of the route's parameters.</param>
/// <param name="Factory">Makes the agent.</param>
internal sealed record Caller(
    string User,
    string Scope,
    ClaimsPrincipal Principal,
    IReadOnlyDictionary<string, object?> RouteValues,
    Func<LiveSession, Task<Processor>> Factory)
{
    public static Caller Of(
        HttpContext context,
        string route,
        Func<LiveSession, Task<Processor>> factory,
        Dictionary<string, object?>? values = null)
    {
        values ??= new(context.Request.RouteValues);
        var scope = JsonSerializer.Serialize(new { route, values = values.OrderBy(value => value.Key, StringComparer.Ordinal) });
        return new(RequestGate.UserOf(context), scope, context.User, values, factory);
    }
}

/// <summary>What any protocol's request comes to. All of it is the client's word.</summary>
internal sealed record TurnRequest
{
    /// <summary>What came before <see cref="Turn"/>. Every call in it has a result, so none is ever run.</summary>
    public IReadOnlyList<ChatMessage> History { get; init; } = [];

    /// <summary>What the user says now. With none, the request carries on a reply.</summary>
    public IReadOnlyList<ProcessorPart> Turn { get; init; } = [];

    /// <summary>The client's id for the turn, under which a thread stores it.</summary>
    public string? TurnId { get; init; }

    /// <summary>Whether the turn is an edit or a retry, so that a thread which has it starts a branch.</summary>
    public bool IsRedo { get; init; }

    /// <summary>The text of the user's latest message, whether it is new or is still being answered.</summary>
    public string LastUserText { get; init; } = "";

    public IReadOnlyList<Answer> Answers { get; init; } = [];

    /// <summary>A stored thread, which must be the user's.</summary>
    public string? ThreadId { get; init; }

    /// <summary>The client's name for the conversation. It is a stored thread if the user has one with this id.</summary>
    public string? ChatId { get; init; }

    /// <summary>The client's name for the reply, which its open requests are marked with.</summary>
    public string? ReplyId { get; init; }

    /// <summary>Whether the client sends no history, so that the server must keep it.</summary>
    public bool KeepsHistory { get; init; }

    public Metadata Config { get; init; } = Metadata.Empty;
}

/// <summary>What a client says to a request. Only the server's own checkpoint tells which kind of request that was.</summary>
internal sealed record Answer(string Id)
{
    private const string AskedKey = "reply/asked";

    /// <summary>For an answer that is only implied: the reply that must have been asked, or else it does not count.</summary>
    public string? OnlyInReply { get; init; }

    public bool? Granted { get; init; }

    public string? Reason { get; init; }

    /// <summary>The value for a hook.</summary>
    public JsonElement? Value { get; init; }

    /// <summary>The result that the client gives for a call.</summary>
    public Metadata? Result { get; init; }

    public static CallRecord MarkAsked(CallRecord call, string replyId) =>
        call.WaitsFor is null ? call : call.Remember(AskedKey, JsonSerializer.SerializeToElement(replyId));

    /// <summary>The part that answers the call's open request, or null if this does not.</summary>
    public ProcessorPart? For(CallRecord call) => !Fits(call) ? null : call.Asks switch
    {
        // A result that a client makes up for a call that it may only approve counts as a denial.
        MetadataKeys.ApprovalRequest when Granted is not null || Result is not null => State(
            MetadataKeys.Approval, Metadata.Of("granted", Granted == true).With("reason", Reason ?? Result?.GetString("error"))),
        MetadataKeys.HookRequest when Value is { } value => State(MetadataKeys.Hook, Metadata.Of("value", value)),
        ClientRequests.ClientTool when Result is not null => ProcessorPart.FromFunctionResponse(new(Id, call.Name, Result)),
        _ => null,
    };

    private bool Fits(CallRecord call) =>
        call.WaitsFor == Id
        && (OnlyInReply is null || (call.Memory.TryGetValue(AskedKey, out var asked) && asked.ValueEquals(OnlyInReply)));

    private ProcessorPart State(string key, Metadata answer) =>
        StateParts.Create(Metadata.Of(key, answer.With("id", Id))) with { Role = Roles.User };
}
