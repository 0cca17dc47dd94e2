using System.Text;

namespace LiveServer.Content;

/// <summary>
/// Finds JSON in text: an object anywhere, an array on lines of its own, and a code fence that says or shows that it holds JSON.
/// It only matches brackets, and leaves the grammar to the parser. No character is read more than twice.
/// </summary>
internal sealed class JsonScanner(JsonValidator validator, ScanOutput output) : TextScanner(output)
{
    private const int MaxFenceLine = 256;

    private readonly StringBuilder _held = new();
    private readonly StringBuilder _line = new();

    // In a part that says it is JSON, whatever is not must fail.
    private readonly StringBuilder? _stray = output.Labels.IsJson ? new() : null;
    private State _state;
    private CodeFence? _fence;
    private int _bodyStart;
    private int _depth;
    private bool _lineIsBlank = true;
    private bool _startedLine;
    private bool _isArray;
    private bool _inString;
    private bool _escaped;

    // Whether what is held has shown that it is meant as JSON: by a key and its colon, or by its fence.
    private bool _meant;
    private bool _overflowed;

    private enum State
    {
        Prose,
        Value,
        AfterArray,
        FenceLine,
        JsonFence,
        OtherFence,
    }

    public override void Read(char character)
    {
        switch (_state)
        {
            case State.Prose:
                ReadProse(character);
                break;
            case State.Value:
                ReadValue(character);
                break;
            case State.AfterArray:
                ReadAfterArray(character);
                break;
            case State.FenceLine:
                ReadFenceLine(character);
                break;
            default:
                ReadFenced(character);
                break;
        }

        if (_held.Length > validator.MaxLength)
        {
            Overflow();
        }

        if (_stray?.Length > validator.MaxLength)
        {
            EndStray();
        }
    }

    public override void End()
    {
        if (_state == State.JsonFence)
        {
            EndFence(_fence!.IsClosedBy(_line.ToString()) ? _line.Length : 0);
        }
        else if (_state is State.Value or State.AfterArray)
        {
            Finish(_held.ToString(), mustBeJson: _meant && _startedLine);
        }

        Release();
        EndStray();
    }

    public override void Break()
    {
        if (_state is State.JsonFence or State.OtherFence && _fence!.IsClosedBy(_line.ToString()))
        {
            EndFence(_line.Length);
        }
        else if (_state == State.AfterArray)
        {
            Finish(_held.ToString(), mustBeJson: false);
        }

        _lineIsBlank |= _state == State.Prose;
    }

    private void ReadProse(char character)
    {
        if (character == '{' || (character == '[' && _lineIsBlank))
        {
            (_state, _depth, _startedLine, _isArray) = (State.Value, 1, _lineIsBlank, character == '[');
            (_inString, _escaped, _meant, _overflowed) = (false, false, false, false);
            _held.Append(character);
        }
        else if (character is '`' or '~' && _lineIsBlank)
        {
            (_state, _meant) = (State.FenceLine, false);
            _held.Append(character);
        }
        else
        {
            Pass(character);
        }

        _lineIsBlank = character == '\n' || (_lineIsBlank && (char.IsWhiteSpace(character) || character == '\uFEFF'));
    }

    private void ReadValue(char character)
    {
        if (!_meant && !MayBeJson(character))
        {
            GiveUp(character);
            return;
        }

        Hold(character);
        if (_inString)
        {
            (_inString, _escaped) = (_escaped || character != '"', !_escaped && character == '\\');
            return;
        }

        _inString = character == '"';
        _meant |= character == ':';
        _depth += character switch { '{' or '[' => 1, '}' or ']' => -1, _ => 0 };
        if (_depth == 0 && character == ']' && !_meant)
        {
            // "[1] Smith" and "[2](address)" are prose.
            _state = State.AfterArray;
        }
        else if (_depth == 0 && (_meant || _startedLine))
        {
            Finish(_held.ToString(), mustBeJson: _meant && _startedLine);
            _lineIsBlank = _startedLine;
        }
        else if (_depth == 0)
        {
            Release();
        }
    }

    private bool MayBeJson(char character) =>
        _inString ? character != '\n'
        : character == ':' ? _held.ToString().TrimEnd().EndsWith('"')
        : char.IsWhiteSpace(character) || "\"}".Contains(character)
            || (_isArray && "{[],+-.0123456789Etruefalsn".Contains(character));

    private void ReadAfterArray(char character)
    {
        if (character is ' ' or '\t')
        {
            _held.Append(character);
        }
        else if (character is '\r' or '\n')
        {
            Finish(_held.ToString(), mustBeJson: false);
            ReadProse(character);
        }
        else
        {
            GiveUp(character);
        }
    }

    private void ReadFenceLine(char character)
    {
        if (character != '\n' && _held.Length < MaxFenceLine && (_held.Length >= 3 || character == _held[0]))
        {
            _held.Append(character);
        }
        else if (character == '\n' && CodeFence.Open(_held.ToString()) is { } fence)
        {
            _held.Append(character);
            (_state, _fence, _bodyStart, _overflowed) = (State.JsonFence, fence, _held.Length, false);
            _meant = fence.Info.Split(' ')[0].ToUpperInvariant() is "JSON" or "JSONL";
            _depth = 0;
            _line.Clear();
            if (!_meant && fence.Info.Length > 0)
            {
                Release(State.OtherFence);
            }
        }
        else
        {
            GiveUp(character);
        }
    }

    private void ReadFenced(char character)
    {
        if (_state == State.JsonFence && _depth == 0 && !char.IsWhiteSpace(character))
        {
            // The first character tells: a fence with no language may hold anything, and front matter makes any fence a block.
            _depth = 1;
            if (character is not ('{' or '[') && (!_meant || character == '-'))
            {
                Release(State.OtherFence);
            }
        }

        if (character == '\n' && _line.Length < MaxFenceLine && _fence!.IsClosedBy(_line.ToString()))
        {
            EndFence(_line.Length);
            ReadProse(character);
            return;
        }

        _ = character == '\n' ? _line.Clear() : _line.Length < MaxFenceLine ? _line.Append(character) : _line;
        if (_state == State.JsonFence)
        {
            Hold(character);
        }
        else
        {
            Pass(character);
        }
    }

    private void EndFence(int closingLength)
    {
        if (_state == State.JsonFence && !_overflowed)
        {
            Finish(_held.ToString(_bodyStart, _held.Length - _bodyStart - closingLength), mustBeJson: _meant);
        }

        Release();
    }

    private void Finish(string json, bool mustBeJson)
    {
        var problem = JsonText.TryRead(json, out var values);
        if (problem is null)
        {
            values.ForEach(value => validator.Report(value, Output));
            _held.Clear();
        }
        else if (mustBeJson && !_overflowed)
        {
            validator.ReportBroken(_held.ToString(), "json_invalid", $"This is not valid JSON: {problem}", Output);
            _held.Clear();
        }

        Release();
    }

    /// <summary>Fails a value that is too long. Its end is still looked for, so that nothing inside it is taken for a value.</summary>
    private void Overflow()
    {
        if (!_meant && _state != State.JsonFence)
        {
            Release();
            return;
        }

        validator.ReportBroken(_held.ToString(), "too_long", $"The JSON is longer than {validator.MaxLength} characters.", Output);
        _held.Clear();
        _overflowed = true;
    }

    private void Hold(char character)
    {
        if (_overflowed)
        {
            Output.Write(character);
        }
        else
        {
            _held.Append(character);
        }
    }

    private void GiveUp(char character)
    {
        _lineIsBlank = _held[^1] == '\n';
        Release();
        ReadProse(character);
    }

    private void Pass(char character)
    {
        if (_stray is null)
        {
            Output.Write(character);
        }
        else
        {
            _stray.Append(character);
        }
    }

    private void Release(State next = State.Prose)
    {
        _state = next;
        _stray?.Append(_held);
        Output.Release(_stray is null ? _held : _held.Clear());
    }

    private void EndStray()
    {
        if (_stray?.ToString().Trim().Trim('\uFEFF') is { Length: > 0 } text)
        {
            if (JsonText.TryRead(text, out var values) is { } problem)
            {
                validator.ReportBroken(text, "json_invalid", $"This is not valid JSON: {problem}", Output);
            }
            else
            {
                values.ForEach(value => validator.Report(value, Output));
            }
        }

        _stray?.Clear();
    }
}
