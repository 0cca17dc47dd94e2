using System.Text;
using System.Text.Json;
using A2A;
using LiveServer.Agents.Conversations;
using LiveServer.Chat.Turns;
using static LiveServer.Chat.Turns.TurnEvent;

namespace LiveServer.Chat.Agent2Agent;

/// <summary>
/// Writes one reply into its task. Agents read artifacts, and chat clients show only the status message, so the text goes to both.
/// </summary>
internal sealed class TaskReply(TaskRecord task)
{
    private const long MaxBytes = 64 * 1024 * 1024;
    private const int BytesPerEvent = 256;

    private readonly string _artifactId = History.NewMessageId();
    private readonly StringBuilder _text = new();
    private readonly List<Part> _files = [];
    private int _shown;
    private long _bytes;
    private bool _needsBreak;

    public void Write(TurnEvent happened)
    {
        switch (happened)
        {
            case Began:
                task.SetStatus(TaskState.Working);
                break;
            case Words { IsThought: false } words:
                Say(words.Text);
                break;
            case Called(var call):
                _needsBreak = _text.Length > 0;
                Report("tool_call", Metadata.Of("id", call.Id).With("name", call.Name).With("args", call.Arguments));
                break;
            case Progressed(var call, var value):
                Report("tool_progress", Metadata.Of("id", call.Id).With("name", call.Name).With("value", value));
                break;
            case Returned(var call, var result):
                Report("tool_result", Metadata.Of("id", call.Id).With("name", call.Name).With("response", result));
                break;
            case Noted note:
                Report(note.Name, note.Value);
                break;
            case Attached { File: var file, MediaType: var type }:
                _files.Add(file.File is { } link ? Part.FromUrl(link.Uri, type) : Part.FromRaw(file.Data.ToArray(), type));
                Add("file", _files[^1], file.Data.Length);
                break;
            case Cited source:
                Add("source", ChatParts.ToJson(source));
                break;
            case Shown shown:
                Add(shown.Name, shown.Value);
                break;
            case StateChanged state:
                Add("state", state.Values.ToJson());
                break;
            case Block { Stage: "extracted" } block:
                Add("block", block.Fields.ToJson());
                break;
            case Ended end:
                End(end);
                break;
        }
    }

    public void Fail(string code, string message) => End(new(new(code, message, Fatal: false), [], default, null));

    private static IEnumerable<Part> Ask(OpenRequest request) =>
    [
        Part.FromText(
            request.IsApproval ? $"Approve {request.Call.Name} with {request.Call.Arguments}? Answer yes or no."
            : request.IsHook ? $"{request.Call.Name} needs {request.Details.GetString("name")}."
            : $"Run {request.Call.Name}, and send its result."),
        Part.FromData(Metadata.Of(request.Kind, request.Details).ToJson()),
    ];

    private void Say(string words)
    {
        (words, _needsBreak) = (_needsBreak ? $"\n\n{words}" : words, false);
        Count(words.Length * sizeof(char));
        _text.Append(words);
        task.Add(_artifactId, "reply", Part.FromText(words), isWhole: false);

        // A status replaces the one before, so sending one for each word would cost the square of the reply's length.
        if (_text.Length > _shown + (_shown / 16))
        {
            _shown = _text.Length;
            task.SetStatus(TaskState.Working, [Part.FromText(_text.ToString())]);
        }
    }

    private void Report(string key, MetadataValue value)
    {
        var metadata = Metadata.Of(key, value);
        Count(metadata.ToString().Length);
        task.SetStatus(TaskState.Working, metadata: metadata);
    }

    private void Add(string name, JsonElement data) => Add(name, Part.FromData(data), data.GetRawText().Length);

    private void Add(string name, Part part, int bytes)
    {
        Count(bytes);
        task.Add(History.NewMessageId(), name, part, isWhole: true);
    }

    private void Count(int bytes) => _bytes += _bytes + bytes <= MaxBytes
        ? bytes + BytesPerEvent
        : throw new ProcessorException(ErrorCodes.TurnTooLarge, $"The reply was cut at its limit of {MaxBytes} bytes.");

    private void End(Ended end)
    {
        List<Part> said = [];
        if (_text.Length > 0)
        {
            task.Add(_artifactId, "reply", Part.FromText(""), isWhole: true);
            said.Add(Part.FromText(_text.ToString()));
        }

        var metadata = end.Usage == default ? null : Metadata.Of(MetadataKeys.Usage, end.Usage.ToMetadata());
        task.Requests = end.Requests;
        _ = end.Error is { } error
            ? task.SetStatus(TaskState.Failed, [.. said, Part.FromText(error.Message)], Metadata.Of("error_code", error.Code))
            : task.SetStatus(
                end.Requests.Count > 0 ? TaskState.InputRequired : TaskState.Completed,
                [.. said, .. _files, .. end.Requests.SelectMany(Ask)],
                metadata);
    }
}
