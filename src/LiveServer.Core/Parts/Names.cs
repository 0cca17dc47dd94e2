namespace LiveServer;

/// <summary>The usual values of <see cref="ProcessorPart.Role"/>.</summary>
public static class Roles
{
    /// <summary>The person or program that talks to the agent.</summary>
    public const string User = "user";

    /// <summary>The agent.</summary>
    public const string Model = "model";
}

/// <summary>The values of <see cref="ProcessorPart.Substream"/> that have a fixed meaning.</summary>
public static class Substreams
{
    /// <summary>Live microphone and camera input.</summary>
    public const string Realtime = "realtime";

    /// <summary>What the user said, as text.</summary>
    public const string InputTranscription = "input_transcription";

    /// <summary>What the model said aloud, as text.</summary>
    public const string OutputTranscription = "output_transcription";

    /// <summary>Progress for the user. Reserved: it skips the later stages of a chain.</summary>
    public const string Status = "status";

    /// <summary>Detail for the developer. Reserved: it skips the later stages of a chain.</summary>
    public const string Debug = "debug";

    /// <summary>Content for the client to show. Reserved: it skips the later stages of a chain.</summary>
    public const string UI = "ui";
}

/// <summary>The keys of <see cref="ProcessorPart.Metadata"/> that have a fixed meaning.</summary>
public static class MetadataKeys
{
    /// <summary>True when the sender's turn ends with this part.</summary>
    public const string TurnComplete = "turn_complete";

    /// <summary>True when the reply is whole. It follows all of the reply's content.</summary>
    public const string GenerationComplete = "generation_complete";

    /// <summary>True when the reply was cut off. It overtakes the reply's queued content, and none follows it.</summary>
    public const string Interrupted = "interrupted";

    /// <summary>True when the microphone was turned off. It follows the last audio.</summary>
    public const string AudioStreamEnd = "audio_stream_end";

    /// <summary>True on a transcript that will not change. Each transcript of an utterance replaces the one before.</summary>
    public const string IsFinal = "is_final";

    /// <summary>An object with <c>code</c>, <c>message</c> and <c>fatal</c>. See <see cref="PartError"/>.</summary>
    public const string Error = "error";

    /// <summary>An object with a turn's <c>input_tokens</c>, <c>output_tokens</c> and <c>total_tokens</c>.</summary>
    public const string Usage = "usage";

    /// <summary>An object with the <c>id</c>, <c>name</c> and <c>args</c> of a call that waits for approval.</summary>
    public const string ApprovalRequest = "approval_request";

    /// <summary>The client's answer to an approval request: <c>id</c>, <c>granted</c> and <c>reason</c>.</summary>
    public const string Approval = "approval";

    /// <summary>A tool's question to the client: <c>id</c>, <c>name</c>, <c>args</c> and the <c>schema</c> of the answer.</summary>
    public const string HookRequest = "hook_request";

    /// <summary>The client's answer to a hook request: <c>id</c> and <c>value</c>.</summary>
    public const string Hook = "hook";

    /// <summary>What a tool returned after the model had moved on: <c>id</c>, <c>name</c> and <c>response</c>.</summary>
    public const string ToolResult = "tool_result";

    /// <summary>The client's report of what it has played: <c>position_ms</c>.</summary>
    public const string Playback = "playback";
}
