using System.Text;

namespace LiveServer.Content;

/// <summary>
/// Reads one author's text in one turn. It is given a character at a time, so its result cannot depend on how the text was split.
/// </summary>
internal abstract class TextScanner(ScanOutput output)
{
    protected ScanOutput Output => output;

    public abstract void Read(char character);

    /// <summary>The turn is over: nothing may stay held back.</summary>
    public abstract void End();

    /// <summary>The author has called a tool. What it writes afterwards starts a line, though no character says so.</summary>
    public virtual void Break()
    {
    }

    /// <summary>The reply was cut off: what is held back is lost with the rest of it.</summary>
    public virtual void Abandon()
    {
    }
}

/// <summary>What a scanner has made so far. Neighbouring text is joined, and takes the labels of the part that is being read.</summary>
internal sealed class ScanOutput(ProcessorPart labels)
{
    // One line or one code fence could otherwise make a part for every other character.
    private const int MaxParts = 65_536;

    private readonly StringBuilder _text = new();
    private readonly List<ProcessorPart> _parts = [];

    public ProcessorPart Labels { get; set; } = labels;

    public int Count => _parts.Count;

    public ProcessorException? Failure { get; private set; }

    /// <summary>Ends the run, once the output so far has been passed on.</summary>
    public void Fail(ProcessorException failure)
    {
        EndText();
        Failure ??= failure;
    }

    public void Write(char character) => _text.Append(character);

    public void Write(string text) => _text.Append(text);

    /// <summary>Passes on text that was held back, and empties its buffer.</summary>
    public void Release(StringBuilder held)
    {
        _text.Append(held);
        held.Clear();
    }

    public void Add(ProcessorPart part)
    {
        EndText();
        if (_parts.Count >= MaxParts)
        {
            Failure ??= new(ErrorCodes.TurnTooLarge, $"One piece of text gives more than {MaxParts} results. Send less at a time.");
        }

        if (Failure is null)
        {
            _parts.Add(part);
        }
    }

    /// <summary>Adds a state part, which no voice says and no text includes.</summary>
    public void AddEvent(Metadata metadata) => Add(StateParts.Create(metadata) with { Role = Labels.Role });

    public void MoveTo(List<ProcessorPart> parts)
    {
        EndText();
        parts.AddRange(_parts);
        _parts.Clear();
    }

    private void EndText()
    {
        if (_text.Length > 0 && Failure is null)
        {
            _parts.Add(Labels.WithText(_text.ToString()) with { ContentFields = Labels.ContentFields });
        }

        _text.Clear();
    }
}
