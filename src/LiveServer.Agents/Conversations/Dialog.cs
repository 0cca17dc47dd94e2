using LiveServer.Agents.Tools;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>What the pieces of one run share, whatever the kind of model.</summary>
internal sealed class Dialog
{
    public Dialog(DialogOptions options, IEnumerable<AITool> tools, PartQueue output, TaskScope tasks)
    {
        (Options, Output, Tasks) = (options, output, tasks);
        Journal = new(options, tasks.Token);
        Requests = new(this);
        Tools = new(this, tools);
    }

    public DialogOptions Options { get; }

    public PartQueue Output { get; }

    public TaskScope Tasks { get; }

    public Journal Journal { get; }

    public ClientRequests Requests { get; }

    public ToolRunner Tools { get; }

    public TimeProvider Time => Options.TimeProvider;

    public CancellationToken Stopping => Tasks.Token;

    /// <summary>Sends a part to the client, if there is one.</summary>
    public ValueTask SendAsync(ProcessorPart? part) => part is null ? default : Output.WriteAsync(part, Stopping);
}
