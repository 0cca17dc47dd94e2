namespace LiveServer.Cli;

/// <summary>Keeps text from a server, a model or a file from steering the terminal.</summary>
internal static class TerminalText
{
    public static string OneLine(string text) => string.Concat(text.Select(Printable)).Trim();

    /// <summary>Keeps the line breaks and the indentation.</summary>
    public static string Lines(string text) =>
        string.Concat(text.ReplaceLineEndings("\n").Select(character => character == '\n' ? character : Printable(character))).Trim();

    // The two ranges change the direction of writing, which can make a line read as something else.
    public static char Printable(char character) =>
        char.IsWhiteSpace(character) ? ' '
        : char.IsControl(character) || character is (>= '\u202A' and <= '\u202E') or (>= '\u2066' and <= '\u2069') ? '�'
        : character;
}
