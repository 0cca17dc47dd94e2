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
            var words = part.IsSpoken || (part.Kind == PartKind.Text && part.MediaType.Essence == "application/json") ? part.Text : "";
            reply.Append(words);

            // Words after an error mean that the agent got over it.
            failure = part.Error ?? (words.Length > 0 ? null : failure);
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

        return failure is not null ? throw new ProcessorException(failure.Code, failure.Message) : reply.ToString();
    }
}
