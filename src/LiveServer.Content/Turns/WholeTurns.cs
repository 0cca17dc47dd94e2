using System.Diagnostics.CodeAnalysis;
using System.Threading.Channels;

namespace LiveServer.Content;

/// <summary>Slow work on a turn, which gives the parts that take its place.</summary>
internal delegate IAsyncEnumerable<ProcessorPart> TurnWork(CancellationToken cancellationToken);

/// <summary>
/// Gathers each turn and works on it in the background, one turn after another. Parts that belong to no turn pass at once. An
/// interruption does too, and ends the work on everything but the user's turns.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A token source with no timer and no link holds no resource.")]
internal sealed class WholeTurns(PartQueue output, Func<IReadOnlyList<ProcessorPart>, TurnWork?> plan)
{
    public const int MaxParts = 65_536;
    public const long MaxBytes = 64 * 1024 * 1024;

    // When this many turns wait, the input waits.
    private const int MaxWaitingTurns = 16;

    private readonly Channel<(TurnWork Work, CancellationToken Obsolete)> _waiting =
        Channel.CreateBounded<(TurnWork, CancellationToken)>(MaxWaitingTurns);

    private CancellationTokenSource _interruption = new();
    private List<ProcessorPart> _turn = [];
    private long _bytes;
    private int _unfinished;

    /// <param name="input">The parts.</param>
    /// <param name="belongs">Whether a part is gathered. The part that ends a turn always is.</param>
    /// <param name="plan">The work for a turn, or null to pass it on as it is.</param>
    /// <param name="cancellationToken">Ends the run.</param>
    /// <param name="isEarly">Whether a gathered part is also passed on at once.</param>
    public static IAsyncEnumerable<ProcessorPart> RunAsync(
        IAsyncEnumerable<ProcessorPart> input,
        Func<ProcessorPart, bool> belongs,
        Func<IReadOnlyList<ProcessorPart>, TurnWork?> plan,
        CancellationToken cancellationToken,
        Func<ProcessorPart, bool>? isEarly = null) => Streams.Produce(
        (output, tasks) =>
        {
            var turns = new WholeTurns(output, plan);
            return Task.WhenAll(tasks.Start(turns.WorkAsync), tasks.Start(token => turns.ReadAsync(input, belongs, isEarly, token)));
        },
        cancellationToken);

    private async Task ReadAsync(
        IAsyncEnumerable<ProcessorPart> input,
        Func<ProcessorPart, bool> belongs,
        Func<ProcessorPart, bool>? isEarly,
        CancellationToken cancellationToken)
    {
        await foreach (var part in input.WithCancellation(cancellationToken))
        {
            if (part.IsInterruption)
            {
                await _interruption.CancelAsync();
                _interruption = new();
                _turn.RemoveAll(held => held.Role != Roles.User);
                await output.WriteAsync(part, cancellationToken);
                await EndTurnAsync(isEarly, cancellationToken);
                continue;
            }

            var ends = part.EndsTurn && !part.IsReserved;
            var gathered = ends || belongs(part);
            if (!gathered || (!ends && isEarly?.Invoke(part) == true))
            {
                await output.WriteAsync(part, cancellationToken);
            }

            if (gathered)
            {
                Gather(part);
                await (ends || part.IsFinalTranscript ? EndTurnAsync(isEarly, cancellationToken) : Task.CompletedTask);
            }
        }

        await EndTurnAsync(isEarly, cancellationToken);
        _waiting.Writer.Complete();
    }

    private void Gather(ProcessorPart part)
    {
        _turn.Add(part);
        _bytes += part.Size;
        if (_turn.Count > MaxParts || _bytes > MaxBytes)
        {
            throw new ProcessorException(
                ErrorCodes.TurnTooLarge, $"The turn has more than {MaxParts} parts or {MaxBytes} bytes. Send less at a time.");
        }
    }

    private async Task EndTurnAsync(Func<ProcessorPart, bool>? isEarly, CancellationToken cancellationToken)
    {
        var turn = _turn;
        (_turn, _bytes) = ([], 0);
        if (turn.Count == 0)
        {
            return;
        }

        var work = turn.TrueForAll(part => part.IsControl) ? null : plan(turn);
        var unchanged = Streams.Of(turn.Where(part => part.EndsTurn || isEarly?.Invoke(part) != true));
        if (work is null && Volatile.Read(ref _unfinished) == 0)
        {
            // In line, so that a turn which needs no work keeps its place among the parts that pass.
            await output.WriteAllAsync(unchanged, cancellationToken);
            return;
        }

        Interlocked.Increment(ref _unfinished);
        var obsolete = turn.Exists(part => part.Role == Roles.User) ? default : _interruption.Token;
        await _waiting.Writer.WriteAsync((work ?? (_ => unchanged), obsolete), cancellationToken);
    }

    private async Task WorkAsync(CancellationToken cancellationToken)
    {
        await foreach (var (work, obsolete) in _waiting.Reader.ReadAllAsync(cancellationToken))
        {
            using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, obsolete);
            try
            {
                either.Token.ThrowIfCancellationRequested();
                await output.WriteAllAsync(work(either.Token), either.Token);
            }
            catch (OperationCanceledException) when (obsolete.IsCancellationRequested)
            {
                // The reply was cut off.
            }

            Interlocked.Decrement(ref _unfinished);
        }
    }
}
