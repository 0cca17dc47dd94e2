using System.Text;
using LiveServer.Audio;

namespace LiveServer.Cli.Talk;

/// <summary>A call with no screen: a recording or lines of standard input go in, and plain lines come out.</summary>
internal sealed class PlainCall(AgentCall call, TextWriter output, TextWriter errors)
{
    private bool _sawError;

    public async Task<int> RunAsync(CancellationToken cancellationToken)
    {
        var transcript = new Transcript(Print);
        call.Approver = request => request.Deny("Nobody is at a terminal to approve it.");
        try
        {
            await call.RunAsync(call.Equipment.Recording is null ? TypeAsync : PlayAsync, transcript.Add, cancellationToken);
        }
        finally
        {
            transcript.EndReply();
        }

        // The server may have closed first.
        if (call.Equipment.Recording is not null || call.Progress.OwesAnswer)
        {
            call.Progress.ThrowUnlessAnswered();
        }

        return _sawError ? 1 : 0;
    }

    private async Task PlayAsync(CancellationToken cancellationToken)
    {
        var meter = new AudioDecoder(AudioFormat.Listening.SampleRate);
        await foreach (var part in call.Equipment.Recording!.RunAsync(Streams.Of(), cancellationToken))
        {
            if (part.IsTyped)
            {
                Print(new(LineKind.You, part.Text));
            }

            call.Progress.OnPlayed(part.IsAudio ? meter.Decode(part) : []);
            await call.SendAsync(part, cancellationToken);
        }

        await call.Progress.SettleAsync(cancellationToken);
    }

    // Each line waits for the answer to the one before, which it would otherwise interrupt.
    private async Task TypeAsync(CancellationToken cancellationToken)
    {
        using var input = new StreamReader(Console.OpenStandardInput(), Encoding.UTF8, detectEncodingFromByteOrderMarks: true);
        var typed = false;

        // A read of standard input cannot be cancelled, only left.
        while (await input.ReadLineAsync(cancellationToken).AsTask().WaitAsync(cancellationToken) is { } line)
        {
            if (!string.IsNullOrWhiteSpace(line))
            {
                typed = true;
                Print(new(LineKind.You, line));
                await call.TypeAsync(line, cancellationToken);
                await call.Progress.SettleAsync(cancellationToken);
            }
        }

        if (!typed)
        {
            await (call.Equipment.Microphone is null
                ? throw new UsageException("There is no microphone and no text on standard input. Pipe some lines in, or use --input FILE.")
                : Task.Delay(Timeout.Infinite, cancellationToken));
        }
    }

    private void Print(TranscriptLine line)
    {
        _sawError |= line.Kind == LineKind.Error;
        line = line.Kind == LineKind.Ask ? new(LineKind.Note, $"Denied {line.Text}: it needs approval, which takes a terminal.") : line;
        if (line.Kind != LineKind.Result)
        {
            (line.Kind is LineKind.Error or LineKind.Note or LineKind.Tool ? errors : output)
                .WriteLine($"{line.Label + ':',-7}{TerminalText.OneLine(line.Text)}");
        }
    }
}
