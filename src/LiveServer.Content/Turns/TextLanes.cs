namespace LiveServer.Content;

/// <summary>
/// Runs a scanner over each turn's text, one for each role and substream. Every other part passes at once, so nothing waits behind
/// text that is held back.
/// </summary>
internal sealed class TextLanes(Func<ScanOutput, TextScanner> start, bool readsJson)
{
    // Clients name the substreams, so there could be any number.
    private const int MaxLanes = 16;

    private readonly OrderedDictionary<(string Role, string Substream, bool IsJson), (TextScanner Scanner, ScanOutput Output)> _lanes = [];
    private readonly List<ProcessorPart> _ready = [];
    private ProcessorException? _failure;

    public static async IAsyncEnumerable<ProcessorPart> RunAsync(
        IAsyncEnumerable<ProcessorPart> input,
        Func<ScanOutput, TextScanner> start,
        bool readsJson = false)
    {
        var lanes = new TextLanes(start, readsJson);
        await foreach (var part in input.Append<ProcessorPart?>(null))
        {
            lanes.Accept(part);
            foreach (var ready in lanes._ready)
            {
                yield return ready;
            }

            lanes._ready.Clear();
            if (lanes._failure is not null)
            {
                throw lanes._failure;
            }
        }
    }

    private void Accept(ProcessorPart? part)
    {
        if (part is null || !part.IsContent || !(part.IsText || (readsJson && part.IsJson)))
        {
            EndLanes(keep: part is null || (part.EndsTurn && !part.IsReserved) ? 0 : MaxLanes, part?.IsInterruption == true);
            _ready.AddRange(part is null || _failure is not null ? [] : [part]);
            return;
        }

        var (key, content) = ((part.Role, part.Substream, part.IsJson), part.WithoutMarks());
        if (!_lanes.TryGetValue(key, out var lane))
        {
            EndLanes(keep: MaxLanes - 1, interrupted: false);
            var output = new ScanOutput(content);
            _lanes[key] = lane = (start(output), output);
        }

        lane.Output.Labels = content;
        foreach (var character in part.Text)
        {
            lane.Scanner.Read(character);
        }

        // A final transcript is a whole turn by itself.
        if (part.IsFinalTranscript && _lanes.Remove(key))
        {
            lane.Scanner.End();
        }

        EndLanes(keep: part.EndsTurn ? 0 : MaxLanes, part.IsInterruption);
        Collect(lane.Output);
        if (_ready is [var only] && only.Equals(content))
        {
            _ready[0] = part;
        }
        else if (_failure is null)
        {
            _ready.AddMarksOf(part);
        }
    }

    private void EndLanes(int keep, bool interrupted)
    {
        while (_lanes.Count > keep)
        {
            var (key, (scanner, output)) = _lanes.GetAt(0);
            _lanes.RemoveAt(0);
            if (interrupted && key.Role != Roles.User)
            {
                scanner.Abandon();
            }
            else
            {
                scanner.End();
            }

            Collect(output);
        }
    }

    private void Collect(ScanOutput output)
    {
        output.MoveTo(_ready);
        _failure ??= output.Failure;
    }
}
