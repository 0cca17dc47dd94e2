using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Threading.Channels;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>
/// A model step that starts before the turn is known to be over. It only collects the model's output: the history and the tools
/// belong to the <see cref="Reply"/> that may adopt it.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A token source with no timer and no link holds no resource.")]
internal sealed class Speculation
{
    private const int MaxUpdatesAhead = 1024;

    private readonly Channel<ChatResponseUpdate> _updates = Channel.CreateBounded<ChatResponseUpdate>(MaxUpdatesAhead);
    private readonly CancellationTokenSource _discarded = new();
    private readonly ChatMessage? _after;

    public Speculation(string words, Dialog dialog, Brain brain)
    {
        var history = dialog.Journal.Messages;
        (Words, _after) = (words, history.LastOrDefault());
        var step = brain.Ask([.. history, new(ChatRole.User, words)], brain.Frame);
        dialog.Tasks.Start(token => CollectAsync(step, token));
    }

    public string Words { get; }

    /// <summary>Whether the model was asked exactly what it would be asked now.</summary>
    public bool Fits(List<ChatMessage> history, ChatMessage turn) =>
        history.LastOrDefault() == _after && turn.Contents is [TextContent only] && only.Text == Words;

    public void Discard() => _discarded.Cancel();

    public async IAsyncEnumerable<ChatResponseUpdate> AdoptAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        try
        {
            await foreach (var update in _updates.Reader.ReadAllAsync(cancellationToken))
            {
                yield return update;
            }
        }
        finally
        {
            Discard();
        }
    }

    private async Task CollectAsync(ModelStep step, CancellationToken stopping)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(stopping, _discarded.Token);
        try
        {
            await foreach (var update in step(either.Token).WithCancellation(either.Token))
            {
                await _updates.Writer.WriteAsync(update, either.Token);
            }

            _updates.Writer.Complete();
        }
        catch (Exception failure)
        {
            // It is the adopter's failure, or nobody's.
            _updates.Writer.Complete(failure);
        }
    }
}
