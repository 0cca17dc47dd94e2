using System.Collections.Concurrent;
using LiveServer.Agents.Conversations;
using Microsoft.Extensions.AI;

namespace LiveServer.Providers.Live;

/// <summary>
/// Carries a live model's calls to the tool runner and their results back, across connections. Its caller holds the lock.
/// </summary>
internal sealed class LiveTools(Dialog dialog, Action wake)
{
    private readonly Dictionary<string, OpenCall> _open = [];
    private readonly ConcurrentQueue<(OpenCall Call, FunctionResponse? Response)> _finished = [];

    // A model that has lost its connection may ask again for what it already asked in this turn, with a new id.
    private readonly List<OpenCall> _thisTurn = [];
    private int _connection;
    private int _steps;

    public bool AnyOpen => _open.Count > 0;

    /// <summary>Notes that need no reply.</summary>
    public Queue<ChatMessage> Untold { get; } = [];

    public void OnConnected() => _connection++;

    public void OnUserTurn()
    {
        _steps = 0;
        _thisTurn.RemoveAll(call => !_open.ContainsKey(call.Call.Id));
    }

    public async Task StartAsync(LiveEvent.Calls step)
    {
        var limit = dialog.Options.ToolLimits.MaxSteps;
        if (++_steps > (2 * limit) + 1)
        {
            throw new ProcessorException(ErrorCodes.TooManySteps, $"{dialog.Tools.StepLimit} The model went on calling tools.");
        }

        foreach (var (asked, refusal) in step.Items.Where(
            item => !_open.TryGetValue(item.Call.Id, out var open) || open.Connection != _connection))
        {
            var earlier = _thisTurn.Find(call =>
                call.Connection != _connection && call.Call.Name == asked.Name && call.Call.Arguments.Equals(asked.Arguments));
            if (earlier is not null)
            {
                Adopt(earlier, asked.Id);
                continue;
            }

            var known = dialog.Journal.Find(asked.Id) is not null
                || dialog.Journal.Messages.SelectMany(message => message.Contents).OfType<FunctionCallContent>()
                .Any(call => call.CallId == asked.Id);
            var open = new OpenCall(known || asked.Id.Length == 0 ? asked with { Id = ChatParts.NewCallId() } : asked)
            {
                Connection = _connection,
                ProviderId = asked.Id,
            };
            _open[open.Call.Id] = open;
            _thisTurn.Add(open);
            await dialog.Tools.AnnounceAsync(open.Call);
            var running = dialog.Tools.RunAsync(open.Call, open.Stop.Token, _steps > limit ? dialog.Tools.StepLimit : refusal);
            _ = dialog.Tasks.Start(async _ =>
            {
                _finished.Enqueue((open, await running));
                wake();
            });
        }

        await dialog.SendAsync(_steps == limit + 1 ? StateParts.Error(ErrorCodes.TooManySteps, dialog.Tools.StepLimit) : null);
    }

    public async Task CancelAsync(IReadOnlyList<string> providerIds)
    {
        var calls = _open.Values.Where(call => providerIds.Contains(call.ProviderId)).ToList();
        calls.ForEach(call => call.IsWithdrawn = true);
        var ids = ChatParts.ToJson(calls.Select(call => call.Call.Id).Concat(providerIds.Except(calls.Select(call => call.ProviderId))));
        await dialog.SendAsync(
            StateParts.Create(Metadata.Of("tool_call_cancellation", Metadata.Of("ids", ids))) with { Role = Roles.Model });
        await Task.WhenAll(calls.Select(call => call.Stop.CancelAsync()));
    }

    /// <summary>Moves the next finished call into the history, and returns how to tell the provider, if it wants to know.</summary>
    public Duty? NextResult()
    {
        while (_finished.TryDequeue(out var finished))
        {
            var (open, response) = finished;
            _open.Remove(open.Call.Id);
            if (response is not null && open.Response is null)
            {
                open.Response = response;
                dialog.Journal.Settle([response.Id], ChatParts.ToMessage(open.Call), ChatParts.ToMessage(response));
            }

            var isLast = _open.Values.All(call => call.IsWithdrawn);
            if (response is not null && !open.IsWithdrawn)
            {
                return open.Connection == _connection
                    ? (connection, token) => connection.SendResultAsync(response with { Id = open.ProviderId }, isLast, token)
                    : (connection, token) => connection.SendMessagesAsync([LiveMemory.Note(open.Call, response.Response)], isLast, token);
            }

            // The provider has forgotten a call that it cancelled, but must not ask again for one that got done all the same.
            if (response is not null && ChatParts.ErrorIn(response.Response) is null)
            {
                Untold.Enqueue(LiveMemory.Note(open.Call, response.Response));
            }
        }

        return null;
    }

    private void Adopt(OpenCall earlier, string providerId)
    {
        (earlier.Connection, earlier.ProviderId, earlier.IsWithdrawn) = (_connection, providerId, false);
        if (earlier.Response is not null)
        {
            _open[earlier.Call.Id] = earlier;
            _finished.Enqueue((earlier, earlier.Response));
            wake();
        }
    }

    private sealed record OpenCall(FunctionCall Call)
    {
        public CancellationTokenSource Stop { get; } = new();

        public required int Connection { get; set; }

        public required string ProviderId { get; set; }

        /// <summary>Whether the provider has cancelled it, and has not asked for it since.</summary>
        public bool IsWithdrawn { get; set; }

        public FunctionResponse? Response { get; set; }
    }
}
