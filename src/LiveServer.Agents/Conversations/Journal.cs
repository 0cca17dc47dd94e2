using System.Diagnostics.CodeAnalysis;
using LiveServer.Agents.Tools;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>Everything of a run that a checkpoint holds. Safe for concurrent use.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore whose wait handle is never used holds no resource.")]
internal sealed class Journal
{
    private readonly Lock _lock = new();
    private readonly SemaphoreSlim _saving = new(1);
    private readonly DialogOptions _options;
    private readonly History _history;
    private readonly OrderedDictionary<string, CallRecord> _calls = [];
    private readonly CancellationToken _stopping;
    private TokenCount _usage;

    public Journal(DialogOptions options, CancellationToken stopping)
    {
        (_options, _history, _stopping) = (options, new(options), stopping);
        if (options.Resume is { } resume)
        {
            _history.Add(resume.Messages);
            (IsReplying, _usage) = (resume.IsReplying, resume.Usage);
            resume.Calls.ToList().ForEach(Record);
        }
    }

    public bool IsReplying { get; set; }

    public List<ChatMessage> Messages => Locked(_history.ToList);

    /// <summary>The calls whose result is not in the history yet.</summary>
    public List<CallRecord> Calls => Locked(() => _calls.Values.ToList());

    public void Add(params IEnumerable<ChatMessage> messages) => Edit(history => history.Add(messages));

    /// <summary>Adds the messages that hold these calls' results, and in the same step forgets those that do not go on.</summary>
    public void Settle(IEnumerable<string> callIds, params IEnumerable<ChatMessage> messages) => Edit(history =>
    {
        history.Add(messages);
        callIds.Where(id => _calls.GetValueOrDefault(id)?.Detached == false).ToList().ForEach(id => _calls.Remove(id));
    });

    public void Settle(LateResult result) => Edit(history =>
    {
        history.Add([result.ToMessage()]);
        _calls.Remove(result.Response.Id);
    });

    public void Edit(Action<History> edit)
    {
        lock (_lock)
        {
            edit(_history);
        }
    }

    /// <inheritdoc cref="History.DropUnansweredMedia"/>
    public bool DropUnansweredMedia() => Locked(_history.DropUnansweredMedia);

    /// <summary>Whether a message of the history holds this text.</summary>
    public bool Holds(string text) => Messages.SelectMany(message => message.Contents).OfType<TextContent>()
        .Any(said => said.Text.Contains(text, StringComparison.Ordinal));

    public CallRecord? Find(string callId) => Locked(() => _calls.GetValueOrDefault(callId));

    public void Record(CallRecord call) => Edit(_ => _calls[call.Id] = call);

    /// <summary>Changes a call's record, unless it has been settled, and saves.</summary>
    public Task UpdateAsync(string callId, Func<CallRecord, CallRecord> change)
    {
        Edit(_ =>
        {
            if (_calls.TryGetValue(callId, out var call))
            {
                _calls[callId] = change(call);
            }
        });
        return SaveAsync();
    }

    /// <summary>Adds a turn's tokens to the session's, and returns the part that reports both.</summary>
    public ProcessorPart CountUsage(string model, TokenCount turn)
    {
        var usage = turn.ToMetadata().With("model", model).With("session", Locked(() => _usage += turn).ToMetadata());
        return StateParts.Create(Metadata.Of(MetadataKeys.Usage, usage)) with { Role = Roles.Model };
    }

    public async Task SaveAsync()
    {
        if (_options.Store is not { } store)
        {
            return;
        }

        // The snapshot is taken inside, so that the last one stored is the newest.
        await _saving.WaitAsync(_stopping);
        try
        {
            var started = _options.TimeProvider.GetTimestamp();
            await store.SaveAsync(Locked(() => new Checkpoint(_history.ToList(), [.. _calls.Values], IsReplying, _usage)), _stopping);
            Measures.RecordStage("checkpoint", _options.TimeProvider.GetElapsedTime(started));
        }
        catch (Exception failure) when (!_stopping.IsCancellationRequested)
        {
            throw new CheckpointException(failure);
        }
        finally
        {
            _saving.Release();
        }
    }

    private T Locked<T>(Func<T> read)
    {
        lock (_lock)
        {
            return read();
        }
    }
}

/// <summary>A checkpoint could not be stored. It is no failure of a model or a tool, so nothing on the way may absorb it.</summary>
internal sealed class CheckpointException : ProcessorException
{
    public CheckpointException(Exception cause)
        : this(From(cause, ErrorCodes.StorageFailed, "The conversation could not be saved"), cause)
    {
    }

    private CheckpointException(ProcessorException shown, Exception cause)
        : base(shown.Code, shown.Message, cause) => Fatal = shown.Fatal;
}
