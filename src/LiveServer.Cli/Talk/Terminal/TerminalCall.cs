using Spectre.Console;

namespace LiveServer.Cli.Talk;

/// <summary>A call at a terminal: one loop reads the keys and redraws, while the agent's parts arrive beside it.</summary>
internal sealed class TerminalCall
{
    private static readonly TimeSpan FrameTime = TimeSpan.FromMilliseconds(33);

    // Held while drawing, so that a terminal which stops taking output holds the agent up instead of filling the list.
    private readonly Lock _lock = new();
    private readonly List<TranscriptLine> _finished = [];
    private readonly LineEditor _editor = new();
    private readonly ToolActivity _tools = new();
    private readonly AgentCall _call;
    private readonly CallView _view;
    private readonly Transcript _transcript;

    // Only a request that has been on the screen can be answered.
    private ApprovalRequest? _shown;

    public TerminalCall(AgentCall call, string model, IReadOnlyList<string> suggestions)
    {
        (_call, _view, _transcript) = (call, new(call, model), new(_finished.Add));
        var invitation = call.Equipment.Microphone is null ? "Type a message."
            : call.Equipment.PushToTalk ? "Press Tab and speak, or type."
            : "Speak, or type.";
        _finished.Add(new(LineKind.Note, suggestions is [var first, ..] ? $"{invitation} Try: {first}" : invitation));
    }

    public static bool IsPossible => !Console.IsInputRedirected && !Console.IsOutputRedirected
        && Environment.GetEnvironmentVariable("TERM") != "dumb";

    public async Task<int> RunAsync(CancellationToken cancellationToken)
    {
        using var canvas = new TerminalCanvas();
        using var quit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        try
        {
            await _call.RunAsync(token => InteractAsync(canvas, quit, token), Show, quit.Token);
            _finished.Add(new(LineKind.Note, "The agent ended the call."));
        }
        catch (OperationCanceledException) when (quit.IsCancellationRequested)
        {
            // The user has left.
        }
        finally
        {
            _transcript.EndReply();
            Draw(canvas);
        }

        return 0;
    }

    private async Task InteractAsync(TerminalCanvas canvas, CancellationTokenSource quit, CancellationToken cancellationToken)
    {
        using var frames = new PeriodicTimer(FrameTime, _call.Time);
        var frame = 0;
        do
        {
            // Keys show at once. Ten times a second is enough for the rest.
            var isDue = frame++ % 3 == 0 || Console.KeyAvailable;
            while (Console.KeyAvailable)
            {
                await PressAsync(Console.ReadKey(intercept: true), quit, cancellationToken);
            }

            if (isDue)
            {
                Draw(canvas);
            }
        }
        while (await frames.WaitForNextTickAsync(cancellationToken));
    }

    private async Task PressAsync(ConsoleKeyInfo key, CancellationTokenSource quit, CancellationToken cancellationToken)
    {
        var control = key.Modifiers == ConsoleModifiers.Control;
        switch (key.Key)
        {
            // With more keys already waiting this is a paste, which must neither send half of itself nor open the microphone.
            case ConsoleKey.Enter or ConsoleKey.Tab when Console.KeyAvailable:
                _editor.Insert(key.Key == ConsoleKey.Tab ? '\t' : '\n');
                break;
            case ConsoleKey.Enter when _shown is not null && _editor.Text.Trim().ToUpperInvariant() is "Y" or "YES" or "N" or "NO":
                await AnswerAsync(_shown, granted: _editor.Take().Trim()[0] is 'y' or 'Y', cancellationToken);
                break;
            case ConsoleKey.Escape when _shown is not null:
                await AnswerAsync(_shown, granted: false, cancellationToken);
                break;
            case ConsoleKey.Enter when _editor.Take() is { Length: > 0 } text:
                lock (_lock)
                {
                    _transcript.EndReply(" (interrupted)");
                    _finished.Add(new(LineKind.You, text));
                }

                await _call.TypeAsync(text, cancellationToken);
                break;
            case ConsoleKey.Tab when _call.Equipment.Microphone is { } microphone:
                microphone.IsMuted = !microphone.IsMuted;
                break;
            case ConsoleKey.R when control:
                await _call.ResetAsync(cancellationToken);
                break;
            case ConsoleKey.D when control && _editor.Text.Length == 0:
                await quit.CancelAsync();
                break;
            default:
                _editor.Press(key);
                break;
        }
    }

    private ValueTask AnswerAsync(ApprovalRequest request, bool granted, CancellationToken cancellationToken)
    {
        lock (_lock)
        {
            _shown = null;
            _tools.OnAnswered(request);
            _finished.Add(new(LineKind.Note, $"{(granted ? "Approved" : "Denied")} {request.Name}."));
        }

        return _call.SendAsync(granted ? request.Approve() : request.Deny(), cancellationToken);
    }

    private void Show(ProcessorPart part)
    {
        lock (_lock)
        {
            // A terminal reports no key's release, so the start of the answer closes the microphone.
            if (part.IsSpoken && _call.Equipment is { PushToTalk: true, Microphone: { } microphone } && _transcript.Reply.Length == 0)
            {
                microphone.IsMuted = true;
            }

            _transcript.Add(part);
            _tools.Observe(part);
        }
    }

    private void Draw(TerminalCanvas canvas)
    {
        lock (_lock)
        {
            // Progress replaces itself in the live rows, and stays out of the scrollback.
            canvas.Draw(_finished.Where(line => line.Kind != LineKind.Tool).Select(CallView.Of), _view.Live(_transcript, _tools, _editor));
            _shown = _tools.Waiting is [var first, ..] ? first : null;
            _finished.Clear();
        }
    }
}
