namespace LiveServer.Cli.Talk;

/// <summary>A call that waits for the user's yes or no.</summary>
internal sealed record ApprovalRequest(string Id, string Name, Metadata Arguments)
{
    public static ApprovalRequest? Of(ProcessorPart part) =>
        part.IsRequest && part.Metadata.GetObject(MetadataKeys.ApprovalRequest) is { } request
            ? new(request.GetString("id") ?? "", request.GetString("name") ?? "", request.GetObject("args") ?? Metadata.Empty)
            : null;

    public ProcessorPart Approve() => Answer(Metadata.Of("id", Id).With("granted", true));

    public ProcessorPart Deny(string? reason = null) => Answer(Metadata.Of("id", Id).With("granted", false).With("reason", reason));

    private static ProcessorPart Answer(Metadata answer) =>
        StateParts.Create(Metadata.Of(MetadataKeys.Approval, answer)) with { Role = Roles.User };
}

/// <summary>How far a tool has got, as one line.</summary>
internal sealed record ToolProgress(string CallId, string Text)
{
    public static ToolProgress? Of(ProcessorPart part) => part.Metadata.GetObject("tool_progress") is { } report
        ? new(report.GetString("id") ?? "", $"{report.GetString("name")} {report.GetValueOrDefault("value")}")
        : null;
}

/// <summary>Follows the tools that are running, and those that wait for approval. Not safe for concurrent use.</summary>
internal sealed class ToolActivity
{
    // Far more than an agent runs at once. A request beyond it is left to time out, which denies it.
    private const int MaxTools = 256;

    private readonly OrderedDictionary<string, string> _running = [];
    private readonly List<ApprovalRequest> _waiting = [];

    /// <summary>A line for each tool at work.</summary>
    public IEnumerable<string> Running =>
        _running.Where(tool => _waiting.All(request => request.Id != tool.Key)).Select(tool => tool.Value);

    /// <summary>Oldest first.</summary>
    public IReadOnlyList<ApprovalRequest> Waiting => _waiting;

    public void Observe(ProcessorPart part)
    {
        var progress = part.FunctionCall is { } call ? new(call.Id, call.Name) : ToolProgress.Of(part);
        if (progress is not null && (_running.Count < MaxTools || _running.ContainsKey(progress.CallId)))
        {
            _running[progress.CallId] = progress.Text;
        }
        else if (ApprovalRequest.Of(part) is { } request && _waiting.Count < MaxTools)
        {
            _waiting.Add(request);
        }
        else if ((part.FunctionResponse?.Id ?? part.Metadata.GetObject(MetadataKeys.ToolResult)?.GetString("id")) is { } id)
        {
            // A request from an agent inside a tool has that call's id before its own.
            _running.Remove(id);
            _waiting.RemoveAll(request => request.Id == id || request.Id.StartsWith($"{id}/", StringComparison.Ordinal));
        }
        else if (part == AgentCall.WasReset)
        {
            _running.Clear();
            _waiting.Clear();
        }
    }

    public void OnAnswered(ApprovalRequest request) => _waiting.Remove(request);
}
