namespace LiveServer.Content;

/// <summary>The line that opens a markdown code fence.</summary>
internal sealed record CodeFence(string Marker, string Info)
{
    public static CodeFence? Open(ReadOnlySpan<char> line)
    {
        line = line.Trim();
        var info = line is ['`' or '~', ..] ? line.TrimStart(line[0]) : line;
        return line.Length - info.Length >= 3 && !info.Contains('`') ? new(line[..^info.Length].ToString(), info.Trim().ToString()) : null;
    }

    public bool IsClosedBy(ReadOnlySpan<char> line) => line.Trim().Length >= Marker.Length && !line.Trim().ContainsAnyExcept(Marker[0]);
}
