namespace LiveServer.Cli.Traces;

/// <summary>The lines of one trace on their way to the disk. Adding never waits and never throws. Safe for concurrent use.</summary>
/// <remarks>A trace that cannot take a part stops there, since one with holes would mislead, and would replay wrongly.</remarks>
internal sealed class OpenTrace(TraceHeader header, TraceStore store, TimeProvider time)
{
    private readonly Lock _lock = new();
    private readonly long _started = time.GetTimestamp();
    private List<byte[]> _lines = [];
    private long _bytes;
    private volatile string? _ending;

    public TraceHeader Header => header;

    /// <summary>Returns the part.</summary>
    public ProcessorPart Add(ProcessorPart part, bool isInput)
    {
        try
        {
            if (_ending is null)
            {
                Append(TraceFormat.LineOf(new TraceEvent(time.GetElapsedTime(_started), isInput, part)));
            }
        }
        catch (Exception unwritable) when (unwritable is ArgumentException or InvalidOperationException)
        {
            End(TraceEndings.Overrun);
        }

        return part;
    }

    /// <summary>The first ending counts.</summary>
    public void End(string ending)
    {
        lock (_lock)
        {
            _ending ??= ending;
        }
    }

    /// <summary>Takes the lines that wait. With an ending, they are the last.</summary>
    public (List<byte[]> Lines, string? Ending) Take()
    {
        lock (_lock)
        {
            (var lines, _lines) = (_lines, []);
            return (lines, _ending);
        }
    }

    private void Append(byte[] line)
    {
        lock (_lock)
        {
            // The header comes with the first part, so that a run in which nothing happens leaves no file.
            var isFirst = _bytes == 0;
            line = isFirst ? [.. TraceFormat.LineOf(header), .. line] : line;
            _ending ??= store.TryHold(this, line.Length, _bytes);
            if (_ending is null)
            {
                _bytes += line.Length;
                _lines.Add(line);
            }
        }
    }
}
