using LiveServer.Agents.Conversations;
using LiveServer.Chat.AgUi;

namespace LiveServer.Chat;

/// <summary>A remote AG-UI agent as a processor. Each turn is one run, which is sent the history, the tools and the state.</summary>
/// <remarks>
/// It is a <see cref="Conversation"/> whose model is the remote agent, so it takes turns, is interrupted and stores checkpoints as one
/// does. A call that the remote agent leaves open is run here. Its interrupts become approvals and hooks, and its state and custom
/// events go out on <c>ui</c>.
/// </remarks>
/// <param name="http">The client, with any credential in its default headers. The caller keeps ownership.</param>
/// <param name="address">Where runs are posted. It is not guarded, so it must never come from a client.</param>
/// <param name="options">Settings, or null for the defaults.</param>
public sealed class AgUiAgent(HttpClient http, Uri address, ConversationOptions? options = null) : Processor
{
    /// <summary>The conversation's name at the remote agent. By default each run of this processor makes one up.</summary>
    public string? ThreadId { get; init; }

    /// <summary>The state that the first run is sent.</summary>
    public Metadata State { get; init; } = Metadata.Empty;

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) =>
        Streams.Produce(
            async (output, tasks) =>
            {
                var given = options ?? new();
                using var remote = new RemoteAgent(http, address, output, given.TimeProvider, this);
                var settings = given with { Tools = [.. given.Tools, .. Interrupts.Tools], Speculate = false };
                await output.WriteAllAsync(new Conversation(remote, settings).RunAsync(input, tasks.Token), tasks.Token);
            },
            cancellationToken);
}
