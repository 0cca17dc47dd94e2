using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>
/// A piece of a call's arguments, which a chat client otherwise gives only whole. It has no contents, so it means nothing to a reader
/// that does not know it.
/// </summary>
internal sealed class CallDeltaUpdate(string callId, string name, string delta) : ChatResponseUpdate
{
    internal string CallId => callId;

    internal ProcessorPart ToPart() =>
        StateParts.Create(Metadata.Of(ChatParts.CallDeltaKey, Metadata.Of("id", callId).With("name", name).With("delta", delta))) with
        {
            Role = Roles.Model,
        };
}
