using System.ComponentModel;
using System.Text;

namespace LiveServer.Agents.Tools;

/// <summary>See <see cref="Toolkit.AsTool"/>.</summary>
internal sealed class AgentTool(Processor agent, string name)
{
    public async Task<string> RunAsync(
        [Description("What to ask, with all that the agent needs to know.")] string request,
        ToolContext context,
        CancellationToken cancellationToken)
    {
        var (input, reply, failure) = (new PartQueue(), new StringBuilder(), (PartError?)null);
        await input.WriteAsync(
            ProcessorPart.FromText(request, Roles.User).WithMetadata(MetadataKeys.TurnComplete, true), cancellationToken);
        await foreach (var part in agent.RunAsync(input.ReadAllAsync(CancellationToken.None), cancellationToken))
        {
            failure = part.Error ?? failure;
            reply.Append(part.IsSpoken || (part.Kind == PartKind.Text && part.MediaType.Essence == "application/json") ? part.Text : "");
            if (part.IsGenerationComplete)
            {
                break;
            }

            if (part.IsRequest)
            {
                await input.WriteAsync(await context.RelayAsync(part), cancellationToken);
            }
            else if (!part.IsControl && !part.IsAudio)
            {
                var label = part.Metadata.GetString("agent") is { } inner ? $"{name}/{inner}" : name;
                var labelled = part.WithMetadata("agent", label).WithMetadata("tool_call_id", context.Call.Id);
                await context.SendAsync(labelled with { Substream = part.IsReserved ? part.Substream : Substreams.Status });
            }
        }

        return reply.Length == 0 && failure is not null ? throw new ProcessorException(failure.Code, failure.Message) : reply.ToString();
    }
}
