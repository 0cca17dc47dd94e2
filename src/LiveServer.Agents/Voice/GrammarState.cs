namespace LiveServer.Agents.Voice;

/// <summary>A point in the smallest automaton that says exactly an agent's sentences. No path through it comes back.</summary>
/// <param name="isEnd">Whether a sentence may end here.</param>
/// <param name="next">Where each word that may follow leads.</param>
internal sealed class GrammarState(bool isEnd, IReadOnlyDictionary<string, GrammarState> next)
{
    public bool IsEnd => isEnd;

    public IReadOnlyDictionary<string, GrammarState> Next => next;
}
