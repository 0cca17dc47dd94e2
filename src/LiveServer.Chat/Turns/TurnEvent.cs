using System.Text.Json;
using LiveServer.Agents.Conversations;

namespace LiveServer.Chat.Turns;

/// <summary>A piece of a reply, in terms that every protocol has.</summary>
internal abstract record TurnEvent
{
    /// <summary>The first event.</summary>
    public sealed record Began : TurnEvent;

    /// <summary>Nothing has been sent for a while, which a proxy may take for a dead connection.</summary>
    public sealed record Idle : TurnEvent;

    public sealed record Words(string Text, bool IsThought) : TurnEvent;

    /// <summary>It is followed by the text of the arguments and then the whole call, unless the reply breaks off.</summary>
    public sealed record CallBegan(string Id, string Name) : TurnEvent;

    public sealed record CallGrew(string Id, string Text) : TurnEvent;

    public sealed record Called(FunctionCall Call) : TurnEvent;

    /// <summary>The call may have been made in an earlier request, like that of a result.</summary>
    public sealed record Progressed(FunctionCall Call, JsonElement Value) : TurnEvent;

    public sealed record Returned(FunctionCall Call, Metadata Result) : TurnEvent
    {
        public string? Error => ChatParts.ErrorIn(Result);
    }

    /// <summary>A file, as bytes or at an address.</summary>
    public sealed record Attached(ProcessorPart File) : TurnEvent
    {
        public string MediaType => File.MediaType.Essence;

        public string Url => File.File?.Uri ?? $"data:{MediaType};base64,{Convert.ToBase64String(File.Data.Span)}";
    }

    public sealed record Cited(string Url, string? Title) : TurnEvent;

    /// <summary>Something for the client to show with the reply, from a tool if it has a call's id.</summary>
    public sealed record Shown(string Name, JsonElement Value, string? CallId = null) : TurnEvent;

    /// <summary>Something that matters only while the reply is coming.</summary>
    public sealed record Noted(string Name, JsonElement Value) : TurnEvent;

    /// <summary>A block's <c>opened</c>, <c>delta</c>, <c>extracted</c> or <c>rejected</c>.</summary>
    public sealed record Block(string Stage, Metadata Fields) : TurnEvent
    {
        public bool IsFinal => Stage is "extracted" or "rejected";
    }

    /// <summary>New values for keys of the state that the client shares.</summary>
    public sealed record StateChanged(Metadata Values) : TurnEvent;

    /// <summary>The last event. By then the turn is stored, and the next request may come.</summary>
    public sealed record Ended(PartError? Error, IReadOnlyList<OpenRequest> Requests, TokenCount Usage, string? Model) : TurnEvent;
}

/// <summary>What the reply waits for.</summary>
/// <param name="Kind">An approval, a hook or a client's tool, as <c>ClientRequests</c> names them.</param>
/// <param name="Id">What the answer must name.</param>
/// <param name="Call">The call that waits.</param>
/// <param name="Details">The request as a socket shows it.</param>
internal sealed record OpenRequest(string Kind, string Id, FunctionCall Call, Metadata Details)
{
    public bool IsApproval => Kind == MetadataKeys.ApprovalRequest;

    public bool IsHook => Kind == MetadataKeys.HookRequest;
}
