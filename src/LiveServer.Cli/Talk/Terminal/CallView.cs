using Spectre.Console;
using Spectre.Console.Rendering;

namespace LiveServer.Cli.Talk;

/// <summary>What a call looks like. Text from outside is never parsed as markup.</summary>
internal sealed class CallView(AgentCall call, string model)
{
    private const int MeterCells = 10;
    private const int MaxToolRows = 4;
    private const int MaxToolCharacters = 300;

    // Live rows are drawn many times a second, and only their end fits on a screen.
    private const int MaxLiveCharacters = 2000;

    private static readonly Style Dim = new(decoration: Decoration.Dim);

    public static IRenderable Of(TranscriptLine line) => line.Kind switch
    {
        LineKind.You => Row(line.Label, Color.Aqua, Words(line.Text, Style.Plain)),
        LineKind.Agent => Row(line.Label, Color.Green, Words(line.Text, Style.Plain)),
        LineKind.Error => Row(line.Label, Color.Red, Words(line.Text, Color.Red)),

        // Whole, however long: nobody should approve what they could not read.
        LineKind.Ask => Row(line.Label, Color.Yellow, Words(line.Text, Color.Yellow)),
        LineKind.Note => Row(line.Label, Color.Olive, Words(line.Text, Dim)),
        _ => Row(line.Label, Dim, Words(Start(line.Text), Dim)),
    };

    public IRenderable Live(Transcript transcript, ToolActivity tools, LineEditor editor)
    {
        var reply = transcript.Reply;
        IRenderable?[] rows =
        [
            reply.Length > 0 ? Of(new(LineKind.Agent, End(reply))) : null,
            transcript.Hearing.Length > 0 ? Row("you", Color.Aqua, Words($"{End(transcript.Hearing)}…", Dim)) : null,
            .. tools.Running.Take(MaxToolRows).Select(tool => Of(new(LineKind.Tool, $"{TerminalText.OneLine(Start(tool))} …"))),
            new Rule { Style = Dim },
            tools.Waiting is [var request, ..] ? Question(request, more: tools.Waiting.Count - 1) : null,
            Row(">", Color.Aqua, Typing(editor)),
            new Rule { Style = Dim },
            Status(isAsking: tools.Waiting.Count > 0, isAnswering: reply.Length > 0 || call.Progress.IsReplying),
            new Text(Keys(), Dim),
        ];
        return new Rows(rows.OfType<IRenderable>());
    }

    private static Text Words(string text, Style style) => new(TerminalText.Lines(text), style);

    private static string Start(string text) => text.Length > MaxToolCharacters ? $"{text[..MaxToolCharacters]}…" : text;

    private static Paragraph Question(ApprovalRequest request, int more) =>
        new Paragraph($"Run {TerminalText.OneLine(Start($"{request.Name} {request.Arguments}"))}?\n", Color.Yellow)
            .Append("Approve: y Enter · Deny: n Enter, or Esc")
            .Append(more > 0 ? $" · {more} more waiting" : "", Dim);

    private static string End(string text) => text[Math.Max(0, text.Length - MaxLiveCharacters)..];

    private static Grid Row(string label, Style style, IRenderable content) => new Grid()
        .AddColumn(new GridColumn { Width = 6, Padding = new Padding(0, 0, 1, 0) })
        .AddColumn(new GridColumn { Padding = new Padding(0) })
        .AddRow(new Text(label, style), content);

    private static Paragraph Typing(LineEditor editor)
    {
        var text = string.Concat(editor.Text.Select(character => character == '\n' ? '↵' : TerminalText.Printable(character)));

        // A space at the cursor would be dropped where the line wraps.
        var atCursor = text[editor.Cursor..editor.Next] is not ("" or " ") and var character ? character : "\u2800";
        return new Paragraph(End(text[..editor.Cursor]))
            .Append(atCursor, new Style(decoration: Decoration.Invert))
            .Append(text[editor.Next..Math.Min(text.Length, editor.Next + (MaxLiveCharacters / 10))]);
    }

    private Paragraph Status(bool isAsking, bool isAnswering)
    {
        var (microphone, progress) = (call.Equipment.Microphone, call.Progress);
        var (state, colour) = isAsking ? ("asking", Color.Yellow)
            : isAnswering ? ("answering", Color.Green)
            : progress.OwesAnswer ? ("thinking", Color.Olive)
            : microphone is { IsMuted: false } ? ("listening", Color.Aqua)
            : ("ready", Color.Default);
        var status = new Paragraph($"● {state,-9}", colour);
        if (microphone is { IsMuted: false })
        {
            // From 60 dB under full scale, which is about a quiet room.
            var lit = (int)Math.Clamp(MeterCells * (1 + (Math.Log10(Math.Max(microphone.Level, 1e-6)) / 3)), 0, MeterCells);
            status.Append(" mic ").Append(new string('█', lit), Color.Green).Append(new string('░', MeterCells - lit), Dim);
        }
        else if (microphone is not null)
        {
            status.Append(" mic ").Append("muted".PadRight(MeterCells), Color.Red);
        }

        string?[] facts =
        [
            call.Equipment.Video is { } video ? video.GetType().Name.ToLowerInvariant() + " on" : null,
            TerminalText.OneLine(progress.Model ?? model),
            progress.Latency is { } latency ? $"{latency.TotalMilliseconds:N0} ms" : null,
            progress.Tokens > 0 ? $"{progress.Tokens:N0} tokens" : null,
        ];
        return status.Append($"  {string.Join(" · ", facts.OfType<string>())}");
    }

    private string Keys()
    {
        var tab = (call.Equipment.Microphone?.IsMuted, call.Equipment.PushToTalk) switch
        {
            (null, _) => "",
            (true, true) => "Tab talk · ",
            (false, true) => "Tab done · ",
            (true, false) => "Tab unmute · ",
            (false, false) => "Tab mute · ",
        };
        return $"Enter send · {tab}Ctrl+R reset · Ctrl+C quit";
    }
}
