namespace LiveServer.Content;

/// <summary>
/// Runs a scanner over each turn's text, one for each role and substream. Every other part passes at once, so nothing waits behind
/// text that is held back.
/// </summary>
internal sealed class TextLanes(Func<ScanOutput, TextScanner> start, bool readsJson, bool joinsDocuments)
{
    // Clients name the substreams, so there could be any number.
    private const int MaxLanes = 16;

    // A long part's results leave in batches, so that they are never all in memory.
    private const int Batch = 256;

    private readonly OrderedDictionary<Lane, (TextScanner Scanner, ScanOutput Output)> _lanes = [];
    private readonly List<ProcessorPart> _ready = [];
    private ProcessorException? _failure;

    /// <param name="input">The parts.</param>
    /// <param name="start">Makes a scanner.</param>
    /// <param name="readsJson">Whether text of a JSON media type is read too.</param>
    /// <param name="joinsDocuments">Whether a page or a file counts as more of the turn's text, instead of being read by itself.</param>
    public static async IAsyncEnumerable<ProcessorPart> RunAsync(
        IAsyncEnumerable<ProcessorPart> input,
        Func<ScanOutput, TextScanner> start,
        bool readsJson = false,
        bool joinsDocuments = false)
    {
        var lanes = new TextLanes(start, readsJson, joinsDocuments);
        await foreach (var part in input.Append<ProcessorPart?>(null))
        {
            foreach (var batch in lanes.Accept(part))
            {
                foreach (var ready in batch)
                {
                    yield return ready;
                }

                batch.Clear();
                if (lanes._failure is not null)
                {
                    throw lanes._failure;
                }
            }
        }
    }

    private static bool IsHeard(ProcessorPart part) => part.IsTranscript && part.IsText;

    private IEnumerable<List<ProcessorPart>> Accept(ProcessorPart? part)
    {
        if (part is null || !part.IsContent || !(part.IsText || (readsJson && part.IsJson)))
        {
            foreach (var (_, (scanner, written)) in _lanes.Where(open => part?.FunctionCall is not null && open.Key.Role == part.Role))
            {
                scanner.Break();
                Collect(written);
            }

            EndLanes(keep: part is null || (part.EndsTurn && !part.IsReserved) ? 0 : MaxLanes, part?.IsInterruption == true);
            _ready.AddRange(part is null || _failure is not null ? [] : [part]);
            yield return _ready;
            yield break;
        }

        // A final transcript ends the turn that typed text or a preamble began.
        var key = new Lane(part.Role, part.IsTranscript ? "" : part.Substream, part.IsJson, part.IsDocument && !joinsDocuments);
        var content = part.WithoutMarks();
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
            if (lane.Output.Count >= Batch && !part.IsTranscript && !char.IsHighSurrogate(character))
            {
                Collect(lane.Output);
                yield return _ready;
            }
        }

        if ((part.IsFinalTranscript || key.IsDocument) && _lanes.Remove(key))
        {
            lane.Scanner.End();
        }

        EndLanes(keep: part.EndsTurn ? 0 : MaxLanes, part.IsInterruption);
        Collect(lane.Output);
        if (part.IsTranscript && _ready.FindAll(IsHeard) is [_, ..] heard)
        {
            // Each final transcript is answered at once, so there must be just one, and it must come last.
            _ready.RemoveAll(IsHeard);
            _ready.Add(content.WithText(string.Concat(heard.Select(piece => piece.Text))));
        }

        if (_ready is [var only] && only.Equals(content))
        {
            _ready[0] = part;
        }
        else if (_failure is null)
        {
            _ready.AddMarksOf(part);
        }

        yield return _ready;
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

    private readonly record struct Lane(string Role, string Substream, bool IsJson, bool IsDocument);
}
