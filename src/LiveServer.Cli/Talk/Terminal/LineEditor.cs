using System.Globalization;

namespace LiveServer.Cli.Talk;

/// <summary>The line being typed, with a shell's editing keys and history. It steps by whole characters, as people see them.</summary>
internal sealed class LineEditor
{
    private const int MaxCharacters = 100_000;
    private const int MaxHistory = 100;

    private readonly List<string> _history = [];
    private string _draft = "";
    private int _recalled;

    public string Text { get; private set; } = "";

    public int Cursor { get; private set; }

    /// <summary>Where the character under the cursor ends.</summary>
    public int Next => Cursor + StringInfo.GetNextTextElementLength(Text, Cursor);

    private int Previous => StringInfo.ParseCombiningCharacters(Text[..Cursor]).LastOrDefault();

    private int WordStart => Text.AsSpan(0, Cursor).TrimEnd().LastIndexOfAny(' ', '\n') + 1;

    private int WordEnd => Text.AsSpan(Cursor).TrimStart() is var rest && rest.IndexOfAny(' ', '\n') is >= 0 and var length
        ? Text.Length - rest.Length + length
        : Text.Length;

    public void Insert(char character)
    {
        if (Text.Length < MaxCharacters)
        {
            Text = Text.Insert(Cursor++, character.ToString());
        }
    }

    public void Press(ConsoleKeyInfo key)
    {
        var (control, alt) = (key.Modifiers.HasFlag(ConsoleModifiers.Control), key.Modifiers.HasFlag(ConsoleModifiers.Alt));
        switch (key.Key, control, alt)
        {
            case (ConsoleKey.LeftArrow, false, false) or (ConsoleKey.B, true, false):
                Cursor = Previous;
                break;
            case (ConsoleKey.RightArrow, false, false) or (ConsoleKey.F, true, false):
                Cursor = Next;
                break;
            case (ConsoleKey.LeftArrow, _, _) or (ConsoleKey.B, false, true):
                Cursor = WordStart;
                break;
            case (ConsoleKey.RightArrow, _, _) or (ConsoleKey.F, false, true):
                Cursor = WordEnd;
                break;
            case (ConsoleKey.Home, _, _) or (ConsoleKey.A, true, false):
                Cursor = 0;
                break;
            case (ConsoleKey.End, _, _) or (ConsoleKey.E, true, false):
                Cursor = Text.Length;
                break;
            case (ConsoleKey.UpArrow or ConsoleKey.DownArrow, _, _):
                Recall(_recalled + (key.Key == ConsoleKey.UpArrow ? -1 : 1));
                break;
            case var _ when DeletesTo(key.Key, control, alt) is { } other:
                (Text, Cursor) = (Text.Remove(Math.Min(Cursor, other), Math.Abs(Cursor - other)), Math.Min(Cursor, other));
                break;

            // AltGr, which many keyboards need for @, reads as Control and Alt together.
            case var _ when !char.IsControl(key.KeyChar) && control == alt:
                Insert(key.KeyChar);
                break;
        }
    }

    /// <summary>Empties the line, and returns what it held.</summary>
    public string Take()
    {
        var text = Text.Trim();
        if (text.Length > 0 && text != _history.LastOrDefault())
        {
            _history.Add(text);
            _history.RemoveRange(0, Math.Max(0, _history.Count - MaxHistory));
        }

        (Text, Cursor, _recalled) = ("", 0, _history.Count);
        return text;
    }

    private int? DeletesTo(ConsoleKey key, bool control, bool alt) => (key, control, alt) switch
    {
        (ConsoleKey.Backspace, _, false) => Previous,
        (ConsoleKey.Delete, _, _) or (ConsoleKey.D, true, false) => Next,
        (ConsoleKey.Backspace, _, true) or (ConsoleKey.W, true, false) => WordStart,
        (ConsoleKey.D, false, true) => WordEnd,
        (ConsoleKey.U, true, false) => 0,
        (ConsoleKey.K, true, false) => Text.Length,
        _ => null,
    };

    private void Recall(int index)
    {
        if (index >= 0 && index <= _history.Count)
        {
            _draft = _recalled == _history.Count ? Text : _draft;
            (Text, _recalled) = (index == _history.Count ? _draft : _history[index], index);
            Cursor = Text.Length;
        }
    }
}
