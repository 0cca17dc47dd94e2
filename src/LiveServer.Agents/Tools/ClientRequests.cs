using System.Text.Json;
using LiveServer.Agents.Conversations;

namespace LiveServer.Agents.Tools;

/// <summary>The approvals, hooks and client tools of one run that wait for an answer. Each takes one. Safe for concurrent use.</summary>
internal sealed class ClientRequests(Dialog dialog)
{
    /// <summary>The kind of request that a function call itself is.</summary>
    public const string ClientTool = "function_call";

    private readonly Lock _lock = new();
    private readonly Dictionary<string, Request> _waiting = [];

    // An answer may arrive before its tool has got as far as asking: after a resume, or while the model is still streaming.
    private readonly Dictionary<string, TaskCompletionSource> _expected = (dialog.Options.Resume?.PendingRequests ?? [])
        .Distinct().ToDictionary(id => id, _ => new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));

    private bool _closed;

    public static string AnswerKeyOf(string kind) => kind == MetadataKeys.ApprovalRequest ? MetadataKeys.Approval : MetadataKeys.Hook;

    /// <summary>Starts to wait. The task gives the answer, or null once there can be none. Call <see cref="Forget"/> after it.</summary>
    public Task<Metadata?> Open(string kind, string id, Action<Metadata>? check)
    {
        var request = new Request(kind, check, new(TaskCreationOptions.RunContinuationsAsynchronously));
        lock (_lock)
        {
            Forget(id);
            _waiting[id] = request;
            return _closed ? Task.FromResult<Metadata?>(null) : request.Answer.Task;
        }
    }

    /// <summary>Call before the client is shown a call, which it may answer at once.</summary>
    public void Expect(string callId)
    {
        lock (_lock)
        {
            _expected.TryAdd(callId, new(TaskCreationOptions.RunContinuationsAsynchronously));
        }
    }

    public void Forget(string id)
    {
        lock (_lock)
        {
            _waiting.Remove(id);
            if (_expected.Remove(id, out var asked))
            {
                asked.SetResult();
            }
        }
    }

    /// <summary>Says that the input has ended.</summary>
    public void Close()
    {
        lock (_lock)
        {
            _closed = true;
            _waiting.Values.ToList().ForEach(request => request.Answer.TrySetResult(null));
        }
    }

    /// <summary>Returns whether the part is an answer. The client is told if it fits no request.</summary>
    public async ValueTask<bool> TryAnswerAsync(ProcessorPart part)
    {
        var (kind, answer) = part switch
        {
            { FunctionResponse: { } response } => (ClientTool, response.Response),
            { IsControl: false } => ("", null),
            _ when part.Metadata.GetObject(MetadataKeys.Approval) is { } approval => (MetadataKeys.ApprovalRequest, approval),
            _ => (MetadataKeys.HookRequest, part.Metadata.GetObject(MetadataKeys.Hook)),
        };
        if (answer is null)
        {
            return false;
        }

        var id = part.FunctionResponse?.Id ?? answer.GetString("id") ?? "";
        id = id.Length == 0
            && dialog.Journal.Calls.Find(call => call.WaitsFor == call.Id && call.Name == part.FunctionResponse?.Name) is { } named
            ? named.Id
            : id;
        await AskedAgain(id).WaitAsync(dialog.Options.ToolLimits.Timeout, dialog.Time, dialog.Stopping)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await dialog.SendAsync(Answer(kind, id, answer) is { } problem ? StateParts.Error(ErrorCodes.InvalidAnswer, problem) : null);
        return true;
    }

    private Task AskedAgain(string id)
    {
        lock (_lock)
        {
            return _expected.GetValueOrDefault(id)?.Task ?? Task.CompletedTask;
        }
    }

    private string? Answer(string kind, string id, Metadata answer)
    {
        lock (_lock)
        {
            if (!_waiting.TryGetValue(id, out var request) || request.Kind != kind || request.Answer.Task.IsCompleted)
            {
                return "Nothing in this session waits for that answer. Its request may have been answered, cancelled or timed out.";
            }

            if (kind == MetadataKeys.ApprovalRequest
                && answer.GetValueOrDefault("granted").ValueKind is not (JsonValueKind.True or JsonValueKind.False))
            {
                return "An approval needs 'granted' to be true or false. The request is still open.";
            }

            try
            {
                request.Check?.Invoke(answer);
            }
            catch (JsonException wrong)
            {
                return $"The answer does not fit the request's schema at {wrong.Path ?? "$"}. The request is still open.";
            }

            request.Answer.SetResult(answer);
            return null;
        }
    }

    private sealed record Request(string Kind, Action<Metadata>? Check, TaskCompletionSource<Metadata?> Answer);
}
