using LiveServer.Agents.Conversations;
using Microsoft.Extensions.AI;

namespace LiveServer.Providers.Live;

/// <summary>What a connection is opened with.</summary>
internal sealed record LiveSetup(string? Instructions, IReadOnlyList<AITool> Tools, string? Handle);

/// <summary>
/// One connection to a provider: only the translation to and from its messages. One receive may overlap the sends, which never
/// overlap each other. Cancelling any of them drops the connection.
/// </summary>
internal interface ILiveConnection : IAsyncDisposable
{
    /// <summary>Explains an exception from any of the other members.</summary>
    ProviderErrors Errors { get; }

    /// <summary>Ends without an exception if the link drops or closes normally.</summary>
    IAsyncEnumerable<LiveEvent> ReceiveAsync(CancellationToken cancellationToken);

    /// <summary>Sends audio in the model's format, a video frame, or the end of the audio.</summary>
    Task SendRealtimeAsync(ProcessorPart part, CancellationToken cancellationToken);

    /// <summary>Adds messages of text and files to the conversation, and asks for a reply if told to.</summary>
    Task SendMessagesAsync(IReadOnlyList<ChatMessage> messages, bool reply, CancellationToken cancellationToken);

    /// <summary>Answers a call that was made on this connection. With the last result, the model goes on.</summary>
    Task SendResultAsync(FunctionResponse result, bool isLast, CancellationToken cancellationToken);

    /// <summary>
    /// Notes that the reply is cut off with this much of its audio unheard, and returns the send that tells the provider, if it must
    /// be told. The next reply may have begun by the time of that send, so the two are apart. It may overlap any other member.
    /// </summary>
    Duty? CutReply(TimeSpan unheard);

    /// <summary>Closes politely, so that everything sent has arrived. The receive ends after it.</summary>
    Task CloseAsync(CancellationToken cancellationToken);
}

/// <summary>Something that a provider said.</summary>
internal abstract record LiveEvent
{
    /// <summary>Audio, text or another piece of the reply.</summary>
    public sealed record Content(ProcessorPart Part) : LiveEvent;

    /// <summary>A part for the client that is no piece of the reply, such as an error that the call survives.</summary>
    public sealed record Notice(ProcessorPart Part) : LiveEvent;

    /// <summary>The user is speaking, so a reply may follow.</summary>
    public sealed record UserSpeaking : LiveEvent;

    /// <summary>More of what the user said; or all of it so far, if <paramref name="Replaces"/>.</summary>
    public sealed record UserWords(string Text, bool Replaces, bool IsFinal) : LiveEvent;

    /// <summary>The reply is cut off. A provider that does not follow playback says this of any speech, which is less certain.</summary>
    public sealed record Interrupted(bool IsCertain) : LiveEvent;

    public sealed record GenerationComplete : LiveEvent;

    public sealed record TurnComplete : LiveEvent;

    public sealed record Calls(IReadOnlyList<(FunctionCall Call, string? Refusal)> Items) : LiveEvent;

    public sealed record CallsCancelled(IReadOnlyList<string> Ids) : LiveEvent;

    public sealed record Usage(TokenCount Tokens) : LiveEvent;

    /// <summary>The conversation so far can be resumed with this.</summary>
    public sealed record Handle(string Value) : LiveEvent;

    /// <summary>The connection will end in this time. A move should be made in the last <paramref name="Window"/> of it.</summary>
    public sealed record GoAway(TimeSpan TimeLeft, TimeSpan Window) : LiveEvent;
}
