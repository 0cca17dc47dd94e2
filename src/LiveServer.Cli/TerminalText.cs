namespace LiveServer.Cli;

/// <summary>Keeps text from a server, a model or a file from steering the terminal.</summary>
internal static class TerminalText
{
    public static string OneLine(string text) =>
        string.Concat(text.Select(character => char.IsWhiteSpace(character) ? ' ' : char.IsControl(character) ? '�' : character)).Trim();
}
