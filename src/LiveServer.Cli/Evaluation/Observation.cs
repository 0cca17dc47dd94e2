using System.Text;
using LiveServer.Cli.Talk;

namespace LiveServer.Cli.Evaluation;

/// <summary>What came of one step. Times count from the start of the scenario.</summary>
internal sealed class Observation
{
    // An agent that floods a step is stopped by these before it fills the memory.
    private const int MaxCharacters = 1_000_000;
    private const int MaxItems = 10_000;

    private readonly StringBuilder _said = new();
    private readonly StringBuilder _heard = new();
    private TimeSpan? _firstSound;
    private TimeSpan? _firstWord;

    /// <summary>When the user's voice began, or the text was sent.</summary>
    public TimeSpan InputStart { get; set; }

    public TimeSpan InputEnd { get; set; }

    /// <summary>False for a replay, whose input has no single end.</summary>
    public bool IsTimed { get; set; } = true;

    public string Said => _said.ToString().Trim();

    public string Heard => _heard.ToString().Trim();

    public List<FunctionCall> Calls { get; } = [];

    public List<PartError> Errors { get; } = [];

    /// <summary>The first sound of the answer or, if it has none, its first word.</summary>
    public TimeSpan? AnswerStart => _firstSound ?? _firstWord;

    public TimeSpan LastOfAnswer { get; private set; }

    /// <summary>Whether an answer came to its end, or an error took its place.</summary>
    public bool WasAnswered { get; set; }

    /// <summary>Negative if the agent began while the user was still speaking.</summary>
    public TimeSpan? Latency => IsTimed ? AnswerStart - InputEnd : null;

    /// <summary>If the step cut an earlier answer off: from the start of the input to the last of that answer.</summary>
    public TimeSpan? StoppedAfter { get; set; }

    public void AddAnswer(ProcessorPart part, TimeSpan at)
    {
        _firstSound ??= part.IsAudio ? at : null;
        _firstWord ??= at;
        LastOfAnswer = at;
        _said.Append(part.Text);
    }

    /// <summary>Keeps the last word of one answer apart from the first of the next.</summary>
    public void EndAnswer() => _said.Append(' ');

    /// <exception cref="ProcessorException">The agent has sent too much.</exception>
    public void Add(ProcessorPart part)
    {
        _heard.Append(part.IsHeard ? $"{part.Text} " : "");
        Calls.AddRange(part.FunctionCall is { } call ? [call] : []);
        Errors.AddRange(part.Error is { } error ? [error] : []);
        if (_said.Length + _heard.Length > MaxCharacters || Calls.Count + Errors.Count > MaxItems)
        {
            throw new ProcessorException(
                ErrorCodes.ProcessorFailed, $"The agent sent over {MaxCharacters} characters, or {MaxItems} calls and errors.");
        }
    }
}
