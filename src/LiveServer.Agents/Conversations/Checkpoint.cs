using System.Text.Json;
using LiveServer.Agents.Tools;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>
/// A conversation's finished model steps, tool results and open requests. A run that resumes from it, in any process, runs
/// nothing twice.
/// </summary>
public sealed class Checkpoint
{
    private const int CurrentVersion = 1;

    private static readonly JsonSerializerOptions Json = new(AIJsonUtilities.DefaultOptions)
    {
        WriteIndented = false,
        MaxDepth = 256,
        RespectNullableAnnotations = true,
    };

    /// <summary>Makes a checkpoint that is only a history, to start a conversation from.</summary>
    public Checkpoint(IEnumerable<ChatMessage> messages)
        : this([.. messages], [], isReplying: false, default)
    {
    }

    internal Checkpoint(IReadOnlyList<ChatMessage> messages, IReadOnlyList<CallRecord> calls, bool isReplying, TokenCount usage) =>
        (Messages, Calls, IsReplying, Usage) = (messages, calls, isReplying, usage);

    /// <summary>The history. Do not change the messages: the conversation shares them.</summary>
    public IReadOnlyList<ChatMessage> Messages { get; }

    /// <summary>Whether a reply was in progress, which resuming carries on.</summary>
    public bool IsReplying { get; }

    /// <summary>The ids of the approvals, hooks and client tool calls that wait for an answer.</summary>
    public IReadOnlyList<string> PendingRequests => [.. Calls.Select(call => call.WaitsFor).OfType<string>()];

    internal IReadOnlyList<CallRecord> Calls { get; }

    internal TokenCount Usage { get; }

    /// <summary>Whether the run answers one HTTP request, so it greets nobody and shows calls as they are written.</summary>
    internal bool IsForRequest { get; init; }

    /// <summary>Reads what <see cref="ToJson"/> wrote, in this or any earlier version.</summary>
    /// <exception cref="ProcessorException">The text is not a checkpoint, or is from a later version.</exception>
    public static Checkpoint FromJson(string json)
    {
        ArgumentNullException.ThrowIfNull(json);
        json = json.TrimStart('\uFEFF');
        try
        {
            if (JsonSerializer.Deserialize<Header>(json, Json)?.Version is { } version and not CurrentVersion)
            {
                throw new ProcessorException(
                    ErrorCodes.InvalidCheckpoint,
                    $"The checkpoint has version {version}, and this LiveServer reads up to {CurrentVersion}. Upgrade it.");
            }

            var stored = JsonSerializer.Deserialize<Stored>(json, Json);
            return stored is null || stored.Messages.Contains(null) || stored.Calls.Contains(null)
                ? throw new JsonException("It holds a null.")
                : new(stored.Messages, stored.Calls, stored.Replying, stored.Usage);
        }
        catch (Exception damaged) when (damaged is JsonException or NotSupportedException or ArgumentException)
        {
            throw new ProcessorException(ErrorCodes.InvalidCheckpoint, "The checkpoint is damaged or cut short.", damaged);
        }
    }

    /// <summary>The checkpoint as JSON.</summary>
    public string ToJson() => JsonSerializer.Serialize(
        new Stored { Version = CurrentVersion, Messages = Messages, Calls = Calls, Replying = IsReplying, Usage = Usage }, Json);

    /// <summary>One message as a checkpoint holds it, for a store that keeps them apart.</summary>
    internal static string MessageToJson(ChatMessage message) => JsonSerializer.Serialize(message, Json);

    internal static ChatMessage MessageFromJson(string json)
    {
        try
        {
            return JsonSerializer.Deserialize<ChatMessage>(json, Json) ?? throw new JsonException("It is null.");
        }
        catch (Exception damaged) when (damaged is JsonException or NotSupportedException or ArgumentException)
        {
            throw new ProcessorException(ErrorCodes.InvalidCheckpoint, "A stored message is damaged.", damaged) { Fatal = true };
        }
    }

    private sealed record Header(int? Version);

    private sealed record Stored
    {
        public required int Version { get; init; }

        public required IReadOnlyList<ChatMessage> Messages { get; init; }

        public required IReadOnlyList<CallRecord> Calls { get; init; }

        public bool Replying { get; init; }

        public TokenCount Usage { get; init; }
    }
}
