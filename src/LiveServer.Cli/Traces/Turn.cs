using System.Text;

namespace LiveServer.Cli.Traces;

internal enum StageKind
{
    Hearing,
    Model,
    Approval,
    Tool,
    Voice,
}

/// <summary>A stretch of the wait for an answer, named after what the agent was waiting for.</summary>
internal sealed record Stage(StageKind Kind, string Name, TimeSpan Start, TimeSpan End)
{
    public TimeSpan Length => End - Start;
}

/// <summary>A question and its answer. The stages follow each other from the end of the question to the answer's first sound.</summary>
internal sealed class Turn(TimeSpan start)
{
    private readonly List<Stage> _stages = [];

    /// <summary>The end of the question or, with none, the start of the answer.</summary>
    public TimeSpan Start { get; private set; } = start;

    public string? Question { get; private set; }

    public StringBuilder Answer { get; } = new();

    public List<string> Notes { get; } = [];

    /// <summary>The last picture before the question.</summary>
    public ProcessorPart? Picture { get; init; }

    public bool WasInterrupted { get; set; }

    public bool HasSound { get; private set; }

    public IReadOnlyList<Stage> Stages => Question is null ? [] : _stages;

    /// <summary>To the first sound or, in an answer with none, the first word.</summary>
    public TimeSpan? Latency => Stages is [.., var last] && (HasSound || Answer.Length > 0) ? last.End - Start : null;

    /// <summary>Sets the question. If it is known only after the answer began, the time since it ended was the model's.</summary>
    public void Ask(string question, TimeSpan ended)
    {
        (Question, Start) = (question, ended);
        if (_stages.Count > 0)
        {
            _stages[0] = _stages[0] with { Start = ended };
        }
    }

    /// <summary>Ends a stage, unless the answer has begun.</summary>
    public void Reach(StageKind kind, TimeSpan at, string? name = null)
    {
        if (HasSound || (Answer.Length > 0 && kind != StageKind.Voice))
        {
            return;
        }

        // Words and calls that follow each other are one stage of the model's.
        if (_stages is [.., { Kind: StageKind.Model } last] && kind == StageKind.Model)
        {
            _stages[^1] = last with { End = at };
        }
        else
        {
            _stages.Add(new(kind, name ?? kind.ToString().ToLowerInvariant(), _stages is [.., var previous] ? previous.End : Start, at));
        }
    }

    public void AddReply(ProcessorPart part, TimeSpan at)
    {
        Reach(part.IsAudio && Answer.Length > 0 ? StageKind.Voice : StageKind.Model, at);
        HasSound |= part.IsAudio;
        Answer.Append(part.Text);
    }
}
