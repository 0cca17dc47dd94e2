using System.Threading.Channels;
using LiveServer.Agents.Conversations;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Tools;

/// <summary>
/// Runs the calls of one session, for every kind of model. Each call runs at most once and gets exactly one result. Safe for
/// concurrent use.
/// </summary>
internal sealed class ToolRunner(Dialog dialog, IEnumerable<AITool> tools)
{
    private readonly Lock _lock = new();
    private readonly List<Task> _running = [];
    private readonly Dictionary<string, AITool> _tools = ByName(tools);
    private readonly Channel<LateResult> _late = Channel.CreateBounded<LateResult>(dialog.Options.ToolLimits.MaxCalls);

    public ChannelReader<LateResult> LateResults => _late.Reader;

    /// <summary>Whether no call is in progress, and no late result is unread.</summary>
    public bool IsIdle => WhenIdleAsync().IsCompleted && LateResults.Count == 0;

    /// <summary>What a call past the limit of steps is told.</summary>
    public string StepLimit => $"The limit of {dialog.Options.ToolLimits.MaxSteps} tool steps in one turn is reached.";

    /// <summary>Whether an unknown name is the client's to answer. A live model may have tools from its SDK's own config.</summary>
    public bool LeavesUnknownToClient { get; set; }

    /// <summary>Shows the client a call that will be given to <see cref="RunAsync"/>.</summary>
    public ValueTask AnnounceAsync(FunctionCall call)
    {
        if (_tools.GetValueOrDefault(call.Name) is not AIFunction)
        {
            dialog.Requests.Expect(call.Id);
        }

        return dialog.SendAsync(ProcessorPart.FromFunctionCall(call));
    }

    /// <summary>Answers a call, and sends the result to the client. The caller settles it in the journal.</summary>
    /// <param name="call">The call.</param>
    /// <param name="stop">Cancels the call, which then still gets a result.</param>
    /// <param name="refusal">If given, the call is not run, and this is its error.</param>
    /// <returns>The result, or null if the call waits for an answer and the input has ended.</returns>
    public Task<FunctionResponse?> RunAsync(FunctionCall call, CancellationToken stop, string? refusal = null)
    {
        lock (_lock)
        {
            _running.RemoveAll(task => task.IsCompleted);
            var tool = _tools.GetValueOrDefault(call.Name);
            refusal ??= tool is not AIFunctionDeclaration && !LeavesUnknownToClient ? $"There is no tool named '{call.Name}'."
                : _running.Count >= dialog.Options.ToolLimits.MaxCalls ? $"{_running.Count} calls are in progress, which is the limit."
                : null;
            var run = new ToolCall(dialog, call, tool, _late.Writer);
            var work = dialog.Tasks.Start(_ => run.RunAsync(refusal, stop));
            _running.AddRange(refusal is null ? [work] : []);
            return run.Result.WaitAsync(dialog.Stopping);
        }
    }

    /// <summary>Takes up the calls of a checkpoint that no reply is waiting for. Their results come as late ones.</summary>
    public void ResumeCallsExcept(IEnumerable<string> awaited)
    {
        foreach (var call in dialog.Journal.Calls.ExceptBy(awaited, call => call.Id))
        {
            dialog.Journal.Record(call with { Detached = true });
            _ = RunAsync(new(call.Id, call.Name, Metadata.FromJson(call.Args)), CancellationToken.None);
        }
    }

    /// <summary>Waits for the calls in progress, background ones included.</summary>
    public Task WhenIdleAsync()
    {
        lock (_lock)
        {
            return Task.WhenAll(_running).WaitAsync(dialog.Stopping);
        }
    }

    private static Dictionary<string, AITool> ByName(IEnumerable<AITool> tools)
    {
        Dictionary<string, AITool> byName = [];
        return tools.FirstOrDefault(tool => !byName.TryAdd(tool.Name, tool)) is { } repeated
            ? throw new ProcessorException(ErrorCodes.FactoryFailed, $"Two tools are named '{repeated.Name}'. Rename one.") { Fatal = true }
            : byName;
    }
}
