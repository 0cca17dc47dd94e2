using System.Text;

namespace LiveServer.Content;

/// <summary>Divides a turn's text into lines, passes on those outside blocks as they come, and gives the rest to the open block.</summary>
internal sealed class BlockScanner(BlockExtractor extractor, ScanOutput output) : TextScanner(output)
{
    public const int MaxMarkerLine = 1024;

    private readonly string[] _markers = [.. extractor.Options.Syntaxes.SelectMany(syntax => syntax.Markers)];
    private readonly StringBuilder _line = new();
    private OpenBlock? _block;

    // An ordinary code fence. Its last line must not be taken for the first of a block.
    private OpenBlock? _plain;
    private bool _isProse;
    private bool _hasMarker;
    private int _count;

    public override void Read(char character)
    {
        if (_block is { } block)
        {
            ReadInside(block, character);
        }
        else if (_isProse)
        {
            Output.Write(character);
            _isProse = character != '\n';
        }
        else
        {
            _line.Append(character);
            if (character == '\n')
            {
                EndLine();
            }
            else if (_line.Length > MaxMarkerLine || !MayBeMarker(character))
            {
                Output.Release(_line);
                (_isProse, _hasMarker) = (true, false);
            }
        }
    }

    public override void End()
    {
        if (_line.Length > 0)
        {
            EndLine();
        }

        if (_block is { MayBeText: true, HasBegun: false })
        {
            Output.Write(_block.Text);
        }
        else
        {
            _block?.Reject("unclosed", "The turn ended before the block did.");
        }
    }

    public override void Break()
    {
        if (_line.Length > 0 && (_block is not null || _hasMarker))
        {
            Read('\n');
        }

        Output.Release(_line);
        (_isProse, _hasMarker) = (false, false);
    }

    public override void Abandon()
    {
        if (_block is { MayBeText: false })
        {
            _block.Reject("interrupted", "The reply was cut off before the block ended.");
        }
    }

    private bool MayBeMarker(char last)
    {
        if (_hasMarker || (char.IsWhiteSpace(last) && (_line.Length == 1 || char.IsWhiteSpace(_line[^2]))))
        {
            return true;
        }

        var start = _line.ToString().TrimStart().TrimStart('\uFEFF');
        _hasMarker = _markers.Any(marker => start.StartsWith(marker, StringComparison.Ordinal));
        return _hasMarker || _markers.Any(marker => marker.StartsWith(start, StringComparison.Ordinal));
    }

    private void ReadInside(OpenBlock block, char character)
    {
        // Once a block is rejected, a line matters only if it is short enough to close it.
        if (!block.IsRejected || _line.Length <= MaxMarkerLine)
        {
            _line.Append(character);
        }

        if (character == '\n')
        {
            EndLine();
        }
        else if (block is { MayBeText: true, HasBegun: false }
            && (_line.Length > MaxMarkerLine || !OpenBlock.Rule.StartsWith(_line.ToString().Trim(), StringComparison.Ordinal)))
        {
            TakeAsText(block, TakeLine());
        }
        else if (_line.Length > MaxMarkerLine)
        {
            block.RequireRoom(_line.Length);
        }
    }

    private void EndLine()
    {
        var line = TakeLine();
        var trimmed = line.Trim().TrimStart('\uFEFF');
        if (_block is { } block)
        {
            var closes = line.Length <= MaxMarkerLine && block.IsClosedBy(trimmed);
            if (block.MayBeText && (closes || (block.HasBegun ? trimmed == OpenBlock.Rule && block.IsCode : trimmed != OpenBlock.Rule)))
            {
                TakeAsText(block, line);
                if (_line.Length > 0)
                {
                    // The turn ended in this line.
                    EndLine();
                }
            }
            else if (closes)
            {
                block.Close();
                _block = null;
            }
            else
            {
                block.Add(line);
            }
        }
        else if (_plain?.IsClosedBy(trimmed) == true)
        {
            _plain = null;
            Output.Write(line);
        }
        else
        {
            _block = extractor.Options.Syntaxes.Where(syntax => syntax != _plain?.Syntax && Starts(trimmed, syntax))
                .Select(syntax => syntax.Open(trimmed) is { } said
                    ? new OpenBlock(extractor, syntax, line, said, Output, () => ++_count)
                    : null)
                .FirstOrDefault(opened => opened is not null);
            Output.Write(_block is null ? line : "");
            _block?.Begin();
        }
    }

    private static bool Starts(string line, BlockSyntax syntax) =>
        syntax.Markers.Any(marker => line.StartsWith(marker, StringComparison.Ordinal));

    private void TakeAsText(OpenBlock block, string line)
    {
        Output.Write(block.Text);
        (_block, _plain) = (null, block);
        foreach (var character in line)
        {
            Read(character);
        }
    }

    private string TakeLine()
    {
        var line = _line.ToString();
        _line.Clear();
        _hasMarker = false;
        return line;
    }
}
