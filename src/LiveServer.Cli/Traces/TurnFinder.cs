using LiveServer.Cli.Talk;

namespace LiveServer.Cli.Traces;

/// <summary>Divides a trace into turns, from what crossed the agent's edge. It therefore works for any agent.</summary>
internal sealed class TurnFinder(Track user)
{
    private readonly List<Turn> _turns = [];
    private ProcessorPart? _picture;
    private TimeSpan _lastAsked;

    // The turn that has had no answer yet, and the one whose answer is under way. During a barge-in there are both.
    private Turn? _waiting;
    private Turn? _replying;

    public static IReadOnlyList<Turn> Find(Trace trace, Track user)
    {
        var finder = new TurnFinder(user);
        foreach (var (at, isInput, part) in trace.Events)
        {
            if (isInput)
            {
                finder.OnInput(part, at);
            }
            else
            {
                finder.OnOutput(part, at);
            }
        }

        return finder._turns;
    }

    private void OnInput(ProcessorPart part, TimeSpan at)
    {
        _picture = part.IsImage ? part : _picture;
        if (part.IsTyped)
        {
            (_waiting = Begin(at)).Ask(part.Text, _lastAsked = at);
        }
        else if (part.Metadata.GetObject(MetadataKeys.Approval) is { } approval && (_replying ?? _waiting) is { } turn)
        {
            turn.Reach(StageKind.Approval, at);
            turn.Notes.Add(approval.IsTrue("granted") ? "approved" : "denied");
        }
        else if (part.FunctionResponse is { } result)
        {
            (_replying ?? _waiting)?.Reach(StageKind.Tool, at, result.Name);
        }
    }

    private void OnOutput(ProcessorPart part, TimeSpan at)
    {
        if (part.IsHeard)
        {
            OnHeard(part.Text, at);
        }
        else if (part.FunctionCall is { } call)
        {
            Current(at).Reach(StageKind.Model, at);
            Current(at).Notes.Add($"{call.Name} {call.Arguments}");
        }
        else if (part.FunctionResponse is { } result)
        {
            (_replying ?? _waiting)?.Reach(StageKind.Tool, at, result.Name);
        }
        else if (part.Error is { } error)
        {
            Current(at).Notes.Add($"error: {error.Message}");
        }
        else if (part.IsSpoken || (part.IsReply && part.IsAudio) || (part.IsEcho && part.IsText))
        {
            (_replying = Current(at)).AddReply(part, at);
            _waiting = _waiting == _replying ? null : _waiting;
        }

        if (part.IsInterruption || part.IsGenerationComplete || (part.IsEcho && part.IsText))
        {
            _replying?.WasInterrupted = part.IsInterruption;
            _waiting = _replying is null && part.IsGenerationComplete ? null : _waiting;
            _replying = null;
        }
    }

    private void OnHeard(string words, TimeSpan at)
    {
        var ended = user.EndOfSpeech(_lastAsked, at) ?? at;
        _lastAsked = at;

        // A live model's transcript can trail its answer.
        if (_turns is [.., { Question: null } early] && ended <= early.Start)
        {
            early.Ask(words, ended);
            return;
        }

        (_waiting = Begin(ended)).Ask(words, ended);
        _waiting.Reach(StageKind.Hearing, at);
    }

    private Turn Current(TimeSpan at) => _replying ?? (_waiting ??= Begin(at));

    private Turn Begin(TimeSpan at)
    {
        _turns.Add(new(at) { Picture = _picture });
        _picture = null;
        return _turns[^1];
    }
}
