using System.Runtime.CompilerServices;
using System.Text;
using LiveServer.Agents.Conversations;
using Microsoft.Extensions.AI;

namespace LiveServer.Threads.Sessions;

/// <summary>Stores the turns of a processor that keeps no checkpoints, as they go in and come out.</summary>
internal sealed class TurnRecorder(Processor agent, ICheckpointStore store) : Processor
{
    protected override async IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var run = new Run(await DialogOptions.LoadAsync(new ConversationOptions { Store = store }, cancellationToken), cancellationToken);
        await foreach (var part in agent.RunAsync(input.Select(run.SeeInputAsync), cancellationToken))
        {
            await run.SeeOutputAsync(part);
            yield return part;
        }

        await run.EndReplyAsync();
    }

    private sealed class Run(ConversationOptions options, CancellationToken stopping)
    {
        private readonly Lock _lock = new();
        private readonly Journal _journal = new(options, stopping);
        private readonly UserTurn _turn = new(options);
        private readonly StringBuilder _reply = new();
        private readonly Dictionary<string, FunctionCall> _calls = [];

        public async ValueTask<ProcessorPart> SeeInputAsync(ProcessorPart part, CancellationToken cancellationToken)
        {
            _ = part.Substream == Substreams.Realtime || part.Role == Roles.Model ? null : _turn.Add(part);
            await (part.Metadata.IsTrue(MetadataKeys.TurnComplete) && _turn.Take() is { } turn ? SaveAsync(turn) : SeeResultAsync(part))
                .WaitAsync(cancellationToken);
            return part;
        }

        public Task SeeOutputAsync(ProcessorPart part)
        {
            lock (_lock)
            {
                _reply.Append(part.IsSpoken && _reply.Length < options.MaxTurnCharacters ? part.Text : "");
                if (part.FunctionCall is { } call && _calls.Count < options.ToolLimits.MaxCalls)
                {
                    _calls[call.Id] = call;
                }
            }

            var isHeard = part is { Substream: Substreams.InputTranscription, Text.Length: > 0 }
                && part.Metadata.IsTrue(MetadataKeys.IsFinal);
            return isHeard ? SaveAsync(new ChatMessage(ChatRole.User, part.Text))
                : part.IsGenerationComplete || part.IsInterruption ? EndReplyAsync()
                : SeeResultAsync(part);
        }

        public Task EndReplyAsync() => SaveAsync();

        // A call is stored with its result, since one without would be run by the next agent on the thread.
        private Task SeeResultAsync(ProcessorPart part)
        {
            lock (_lock)
            {
                return part.FunctionResponse is { } response && _calls.Remove(response.Id, out var call)
                    ? SaveAsync(ChatParts.ToMessage(call), ChatParts.ToMessage(response))
                    : Task.CompletedTask;
            }
        }

        private Task SaveAsync(params ChatMessage[] messages)
        {
            lock (_lock)
            {
                _journal.Add(_reply.Length > 0 ? [new(ChatRole.Assistant, _reply.ToString()), .. messages] : messages);
                _journal.IsReplying = false;
                _reply.Clear();
            }

            return _journal.SaveAsync();
        }
    }
}
