using Spectre.Console;
using Spectre.Console.Rendering;

namespace LiveServer.Cli.Talk;

/// <summary>Writes finished lines into the terminal's own scrollback, and redraws a few live rows under them.</summary>
/// <remarks>
/// Spectre's live display never shrinks, and counts rows up from its bottom, which a resize makes wrong. Here the hidden
/// cursor waits at the top of the live rows, and all below it is erased.
/// </remarks>
internal sealed class TerminalCanvas : IDisposable
{
    private const string EraseBelow = "\r\e[J";

    private readonly StringWriter _buffer = new();
    private readonly IAnsiConsole _renderer;
    private string _drawn = "";

    public TerminalCanvas()
    {
        _renderer = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(_buffer), Ansi = AnsiSupport.Yes });
        _renderer.Profile.Capabilities.ColorSystem = AnsiConsole.Profile.Capabilities.ColorSystem;
        Console.Out.Write("\e[?25l");
    }

    public static int Width => Math.Max(20, AnsiConsole.Profile.Width);

    public void Draw(IEnumerable<IRenderable> finished, IRenderable live)
    {
        // The last column stays empty, because terminals disagree on when a full row wraps.
        _renderer.Profile.Width = Width - 1;
        var above = string.Concat(finished.Select(Render));
        var rows = Render(live).TrimEnd().Split('\n').TakeLast(Math.Max(1, AnsiConsole.Profile.Height - 1)).ToArray();
        var below = string.Join('\n', rows) + (rows.Length > 1 ? $"\r\e[{rows.Length - 1}A" : "\r");
        if (above.Length > 0 || below != _drawn)
        {
            // One write, so that nothing flickers.
            Console.Out.Write(EraseBelow + above + (_drawn = below));
        }
    }

    public void Dispose()
    {
        Console.Out.Write($"{EraseBelow}\e[?25h");
        _buffer.Dispose();
    }

    private string Render(IRenderable content)
    {
        _buffer.GetStringBuilder().Clear();
        _renderer.Write(content);

        // A grid pads its rows, and the padding would wrap if the window were made narrower.
        return string.Join('\n', _buffer.ToString().Split('\n').Select(row => row.TrimEnd(' ')));
    }
}
