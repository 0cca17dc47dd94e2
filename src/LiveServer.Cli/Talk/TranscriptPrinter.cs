using System.Runtime.CompilerServices;
using System.Text;

namespace LiveServer.Cli.Talk;

/// <summary>Prints a conversation as plain lines, one for each turn, call or error.</summary>
internal sealed class TranscriptPrinter(TextWriter output, TextWriter errors)
{
    private readonly StringBuilder _reply = new();

    public bool SawError { get; private set; }

    /// <summary>Passes the parts through, and prints them on the way.</summary>
    public async IAsyncEnumerable<ProcessorPart> PrintAsync(
        IAsyncEnumerable<ProcessorPart> parts,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        try
        {
            await foreach (var part in parts.WithCancellation(cancellationToken))
            {
                Print(part);
                yield return part;
            }
        }
        finally
        {
            EndReply("");
        }
    }

    private void Print(ProcessorPart part)
    {
        if (part.IsSpoken)
        {
            _reply.Append(part.Text);
        }

        if (part.IsGenerationComplete || part.IsInterruption)
        {
            EndReply(part.IsInterruption ? " (interrupted)" : "");
        }
        else if (part.Error is { } error)
        {
            SawError = true;
            errors.WriteLine(TerminalText.OneLine($"error: {error.Message} ({error.Code})"));
        }
        else if (part.FunctionCall is { } call)
        {
            output.WriteLine(TerminalText.OneLine($"call:  {call.Name} {call.Arguments}"));
        }
        else if (part is { Substream: Substreams.InputTranscription, Text.Length: > 0 } && part.Metadata.IsTrue(MetadataKeys.IsFinal))
        {
            output.WriteLine(TerminalText.OneLine($"you:   {part.Text}"));
        }
    }

    private void EndReply(string note)
    {
        if (_reply.Length > 0)
        {
            output.WriteLine($"agent: {TerminalText.OneLine(_reply.ToString())}{note}");
            _reply.Clear();
        }
    }
}
