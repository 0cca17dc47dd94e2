using System.Text;

namespace LiveServer.Cli.Talk;

internal enum LineKind
{
    You,
    Agent,
    Call,
    Ask,
    Tool,
    Result,
    Note,
    Error,
}

/// <summary>One finished entry of a conversation. Its text is as it came, so whoever prints it must make it safe.</summary>
internal sealed record TranscriptLine(LineKind Kind, string Text)
{
    public string Label => Kind.ToString().ToLowerInvariant();
}

/// <summary>Gathers an agent's parts into lines, one for each turn, call, notice or error.</summary>
internal sealed class Transcript(Action<TranscriptLine> write)
{
    // A reply that never ends is written in pieces.
    private const int MaxLineCharacters = 100_000;

    private readonly StringBuilder _reply = new();

    /// <summary>The user's words so far, while they are speaking.</summary>
    public string Hearing { get; private set; } = "";

    /// <summary>The agent's words so far.</summary>
    public string Reply => _reply.ToString();

    public void Add(ProcessorPart part)
    {
        if (part.IsSpoken || part.IsEcho)
        {
            _reply.Append(part.Text);
        }

        if (part.IsGenerationComplete || part.IsInterruption || part.IsEcho || _reply.Length > MaxLineCharacters)
        {
            EndReply(part.IsInterruption ? " (interrupted)" : "");
        }

        if (part.Substream == Substreams.InputTranscription || part == AgentCall.WasReset)
        {
            Hearing = part.Metadata.IsTrue(MetadataKeys.IsFinal) ? "" : part.Text;
        }

        if (LineOf(part) is { } line)
        {
            write(line);
        }
    }

    public void EndReply(string note = "")
    {
        if (_reply.Length > 0)
        {
            write(new(LineKind.Agent, Reply.Trim() + note));
            _reply.Clear();
        }
    }

    private static TranscriptLine? LineOf(ProcessorPart part) => part switch
    {
        _ when part == AgentCall.WasReset => new(LineKind.Note, "New conversation."),
        { Error: { } error } => new(LineKind.Error, $"{error.Message} ({error.Code})"),
        { FunctionCall: { } call } => new(LineKind.Call, $"{call.Name} {call.Arguments}"),
        { FunctionResponse: { } result } => new(LineKind.Result, $"{result.Response}"),
        _ when ApprovalRequest.Of(part) is { } request => new(LineKind.Ask, $"{request.Name} {request.Arguments}"),
        { IsRequest: true } => new(LineKind.Note, "A tool asked a question that cannot be answered here. It will time out."),
        _ when ToolProgress.Of(part) is { } progress => new(LineKind.Tool, progress.Text),
        _ when part.Metadata.GetObject(MetadataKeys.ToolResult)?.GetObject("response") is { } late => new(LineKind.Result, $"{late}"),
        { Substream: Substreams.Status, Text.Length: > 0 } => new(LineKind.Note, part.Text),
        { IsHeard: true } => new(LineKind.You, part.Text),
        _ => null,
    };
}

internal static class CallTraits
{
    extension(ProcessorPart part)
    {
        /// <summary>Whether the part is the user's own words or sound, which the echo agent answers with.</summary>
        public bool IsEcho => part.Role == Roles.User && (part.IsAudio || part is { Text.Length: > 0, Substream: "" });

        /// <summary>Whether a part from the user is text that ends their turn.</summary>
        public bool IsTyped => part.IsText && !part.IsControl && part.Metadata.IsTrue(MetadataKeys.TurnComplete);

        /// <summary>Whether the part is the final transcript of a turn with words in it.</summary>
        public bool IsHeard =>
            part is { Substream: Substreams.InputTranscription, Text.Length: > 0 } && part.Metadata.IsTrue(MetadataKeys.IsFinal);
    }
}
