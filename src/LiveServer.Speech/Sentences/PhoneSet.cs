namespace LiveServer.Speech.Sentences;

/// <summary>Where in its word a phone stands. The values are those of the model's files.</summary>
internal enum WordPosition
{
    Inside,
    First,
    Last,
    Alone,
}

/// <summary>A phone in some context, as three states that are passed in order. Each is scored by one senone.</summary>
internal readonly record struct PhoneModel(int Phone, int First, int Second, int Third);

/// <summary>The acoustic model's phones, and which senones score each between given neighbours.</summary>
internal sealed class PhoneSet
{
    public const int States = 3;

    private const int Positions = 4;

    private readonly string[] _names;
    private readonly Branch[] _tree;
    private readonly int[] _sequenceOf;
    private readonly ushort[] _sequences;
    private readonly float[] _stay;
    private readonly float[] _leave;

    public PhoneSet(string folder)
    {
        var file = new ModelFile(folder, "mdef");
        file.Expect(BitConverter.ToInt32("BMDF"u8), 1);
        file.Read<byte>(file.Int());
        var (phones, triphones) = (file.Int(), file.Int());
        file.Expect(States, phones * States);
        var senones = file.Read<int>(4)[0];
        (var branches, Silence) = (file.Int(), file.Int());
        _names = [.. Enumerable.Range(0, phones).Select(_ => file.TextUpTo([0]))];
        file.Align();
        _tree = [.. file.Read<Branch>(branches)];
        var entries = file.Read<Triphone>(triphones);
        _sequences = [.. file.Read<ushort>(file.Int())];
        (_sequenceOf, PhoneOfSenone) = (new int[triphones], new int[senones]);
        for (var i = 0; i < triphones; i++)
        {
            _sequenceOf[i] = entries[i].Sequence * States;
            for (var state = 0; state < States; state++)
            {
                PhoneOfSenone[_sequences[_sequenceOf[i] + state]] = i < phones ? i : entries[i].Phone;
            }
        }

        // Each row counts the moves from one state. This model never skips a state.
        var rows = new ModelFile(folder, "transition_matrices").Table(phones, States, States + 1).Chunk(States + 1).ToList();
        _stay = [.. rows.Select((row, index) => MathF.Log(row[index % States] / row.Sum()))];
        _leave = [.. rows.Select((row, index) => MathF.Log(row[(index % States) + 1] / row.Sum()))];
    }

    public int Count => _names.Length;

    public int Silence { get; }

    public int[] PhoneOfSenone { get; }

    public int this[string name] => Array.IndexOf(_names, name);

    /// <summary>The log probability of staying in each state of a phone for another frame.</summary>
    public ReadOnlySpan<float> Stay(int phone) => _stay.AsSpan(phone * States, States);

    /// <summary>The log probability of moving on from each state of a phone.</summary>
    public ReadOnlySpan<float> Leave(int phone) => _leave.AsSpan(phone * States, States);

    /// <summary>A phone with no regard to its neighbours.</summary>
    public PhoneModel Plain(int phone) => ModelAt(phone, phone);

    /// <summary>A phone between two others. If it was never seen there, the same at another place in a word, or else plain.</summary>
    public PhoneModel Between(int left, int phone, int right, WordPosition position)
    {
        var triphone = Find((int)position, phone, left, right);
        for (var other = 0; triphone < 0 && other < Positions; other++)
        {
            triphone = Find(other, phone, left, right);
        }

        return ModelAt(phone, triphone < 0 ? phone : triphone);
    }

    private PhoneModel ModelAt(int phone, int triphone)
    {
        var senones = _sequences.AsSpan(_sequenceOf[triphone], States);
        return new(phone, senones[0], senones[1], senones[2]);
    }

    private int Find(params ReadOnlySpan<int> path)
    {
        var branch = new Branch(0, Children: Positions, Target: 0);
        foreach (var key in path)
        {
            var (at, end) = (branch.Target, branch.Target + branch.Children);
            while (at < end && _tree[at].Key != key)
            {
                at++;
            }

            if (at == end)
            {
                return -1;
            }

            branch = _tree[at];
        }

        return branch.Target;
    }

    /// <summary>A node of the file's tree of contexts. Its target is its first child, or at the last level a triphone.</summary>
    private readonly record struct Branch(short Key, short Children, int Target);

    private readonly record struct Triphone(int Sequence, int Transitions, byte Position, byte Phone, byte Left, byte Right);
}
