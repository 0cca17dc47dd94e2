using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace LiveServer.Speech.Sentences;

/// <summary>Follows the likeliest paths through a network, a frame at a time: the Viterbi search.</summary>
internal sealed class BeamSearch(SentenceNetwork network)
{
    // A path that is this far behind the best is dropped. The beam narrows while more phones than the limit are in it.
    private const float WidestBeam = 130;
    private const int MaxPhones = 2000;

    // What it costs a path to stop before its sentence is over.
    private const float BreakOffCost = 25;

    private readonly PhoneSet _phones = network.Model.Phones;
    private readonly List<PhoneStates> _active = [];

    // For each node, one more than its index among the active, or zero.
    private readonly int[] _slots = new int[network.Size];
    private float _beam;

    public int Frames { get; private set; }

    public void Start()
    {
        Array.Clear(_slots);
        _active.Clear();
        (_beam, Frames) = (WidestBeam, 0);
        Enter(network.Start, new(0, null), floor: float.MinValue);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Step(ReadOnlySpan<float> scores)
    {
        Frames++;
        var best = float.MinValue;
        foreach (ref var phone in CollectionsMarshal.AsSpan(_active))
        {
            best = Math.Max(best, phone.Step(_phones, scores));
        }

        _beam = _active.Count > MaxPhones ? _beam * 0.95f : Math.Min(WidestBeam, _beam * 1.05f);
        var floor = best - _beam;
        for (int i = 0, kept = Prune(floor); i < kept; i++)
        {
            var (node, trail) = (_active[i].Node, _active[i].Leaving(_phones));
            if (trail.Score >= floor)
            {
                var isInWord = node.Word is null && !node.IsPause;
                Enter(node.Next, isInWord ? trail : trail with { Last = new(node.Word, Frames, trail.Score, trail.Last) }, floor);
            }
        }
    }

    /// <summary>The words and pauses so far. Once the speaker has stopped, a whole sentence is preferred.</summary>
    public IEnumerable<Stretch> BestPath(bool isOver)
    {
        var best = _active.MaxBy(phone => phone.Best.Score);
        if (isOver || best.Node.IsPause)
        {
            best = _active.MaxBy(phone => phone.Best.Score - (MayEndAt(phone) ? 0 : BreakOffCost));
        }

        Stack<Stretch> path = [];
        for (Stretch? last = new(best.Node.Word, Frames, best.Best.Score, best.Best.Last); last is not null; last = last.Before)
        {
            path.Push(last);
        }

        return path;

        static bool MayEndAt(PhoneStates phone) => phone.Node.IsEnd || (phone.Node.IsPause && phone.Best.Last is null);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Prune(float floor)
    {
        var phones = CollectionsMarshal.AsSpan(_active);
        var kept = 0;
        foreach (ref var phone in phones)
        {
            _slots[phone.Node.Number] = 0;
            if (phone.Best.Score >= floor)
            {
                phones[kept] = phone;
                _slots[phone.Node.Number] = ++kept;
            }
        }

        CollectionsMarshal.SetCount(_active, kept);
        return kept;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Enter((PhoneNode Node, float Weight)[] ways, Trail trail, float floor)
    {
        foreach (var (node, weight) in ways)
        {
            if (trail.Score + weight < floor)
            {
                continue;
            }

            if (_slots[node.Number] == 0)
            {
                _active.Add(new(node));
                _slots[node.Number] = _active.Count;
            }

            CollectionsMarshal.AsSpan(_active)[_slots[node.Number] - 1].Enter(trail + weight);
        }
    }
}
