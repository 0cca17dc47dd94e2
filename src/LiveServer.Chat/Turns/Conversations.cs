using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;
using LiveServer.Agents.Conversations;
using LiveServer.Hosting;
using LiveServer.Threads.Sessions;
using LiveServer.Threads.Storage;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Options;

namespace LiveServer.Chat.Turns;

/// <summary>
/// Finds where a request carries on from: a stored thread, a checkpoint that this server kept, or the client's own history. Only the
/// first two can hold a call that may still run.
/// </summary>
internal sealed class Conversations(
    IOptions<LiveChatOptions> options,
    IOptions<LiveServerOptions> server,
    TimeProvider time,
    ThreadDatabase? database = null)
{
    private readonly Keeper<Kept> _kept = new(options.Value, time);
    private readonly ConcurrentDictionary<(string User, string Key), Task> _busy = [];

    /// <exception cref="ProcessorException">There is no such thread, it is busy, or nothing waits for the answers.</exception>
    public async Task<TurnStore> OpenAsync(Caller caller, TurnRequest request, CancellationToken cancellationToken)
    {
        var threadId = await FindThreadAsync(caller.User, request, cancellationToken);
        var key = threadId ?? KeyOf(caller, request);
        var leave = threadId is not null || request.KeepsHistory ? await EnterAsync(caller.User, key, cancellationToken) : () => { };
        try
        {
            return threadId is null
                ? OpenKept(caller.User, key, request, leave)
                : await OpenThreadAsync(new(caller.User, threadId), request, leave, cancellationToken);
        }
        catch
        {
            leave();
            throw;
        }
    }

    // A client that gives its conversation no name still sends the turn that is being answered.
    private static string KeyOf(Caller caller, TurnRequest request) =>
        Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes($"{caller.Scope}\n{request.ChatId ?? request.LastUserText}")));

    private static List<ProcessorPart> AnswersTo(Checkpoint checkpoint, TurnRequest request) =>
    [
        .. checkpoint.Calls
            .Select(call => request.Answers.Select(answer => answer.For(call)).LastOrDefault(part => part is not null))
            .OfType<ProcessorPart>(),
    ];

    private static ThreadException NothingWaits() => new(
        StatusCodes.Status409Conflict,
        "Nothing waits for that answer. Its request was answered, has expired or was made elsewhere. Send a new message.",
        ErrorCodes.InvalidAnswer);

    private async Task<string?> FindThreadAsync(string user, TurnRequest request, CancellationToken cancellationToken)
    {
        if (request.ThreadId is { } named)
        {
            return database is null ? throw new ThreadException(StatusCodes.Status404NotFound, "This server stores no threads.") : named;
        }

        try
        {
            return database is not null && request.ChatId is { } id && ThreadList.CouldBeId(id)
                ? (await new ThreadKey(user, id).ReadAsync(database, cancellationToken)).Id
                : null;
        }
        catch (ThreadException)
        {
            return null;
        }
    }

    /// <summary>One reply at a time. It waits a little, since a user who stops a reply may send the next turn at once.</summary>
    private async Task<Action> EnterAsync(string user, string key, CancellationToken cancellationToken)
    {
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        try
        {
            while (_busy.GetOrAdd((user, key), done.Task) is var holder && holder != done.Task)
            {
                await holder.WaitAsync(server.Value.StopTimeout, time, cancellationToken);
            }
        }
        catch (TimeoutException)
        {
            throw new ThreadException(StatusCodes.Status409Conflict, "Another reply is in progress here. Wait for it, or stop it.");
        }

        return () =>
        {
            _busy.TryRemove((user, key), out _);
            done.SetResult();
        };
    }

    private TurnStore OpenKept(string user, string key, TurnRequest request, Action leave)
    {
        var isNewTurn = request.Turn.Count > 0;
        var kept = _kept.Take(user, key, kept => isNewTurn || (IsInTime(kept.At) && AnswersTo(kept.Checkpoint, request).Count > 0));
        if (!isNewTurn && kept is not null)
        {
            return new(kept.Checkpoint, AnswersTo(kept.Checkpoint, request), CloseAsync);
        }

        if (isNewTurn)
        {
            var history = request.KeepsHistory && kept is not null ? kept.Checkpoint.Settled() : new(request.History);
            return new(history, request.Turn, CloseAsync);
        }

        // The results of the client's own tools need no checkpoint: its history has them.
        return request.History is [.., { Role.Value: "tool" }] && request.Answers.All(answer => answer.Result is not null)
            ? new(new(request.History, [], isReplying: true, default), [], CloseAsync)
            : throw NothingWaits();

        Task CloseAsync(Checkpoint last)
        {
            if (request.KeepsHistory || last.PendingRequests.Count > 0)
            {
                var lifetime = request.KeepsHistory ? options.Value.TaskLifetime : options.Value.AnswerLifetime;

                // Through JSON, which sheds the providers' raw objects and tells the size.
                var json = last.ToJson();
                _kept.Put(user, key, new(Checkpoint.FromJson(json), time.GetUtcNow()), (long)json.Length * sizeof(char), lifetime);
            }

            leave();
            return Task.CompletedTask;
        }
    }

    private async Task<TurnStore> OpenThreadAsync(ThreadKey key, TurnRequest request, Action leave, CancellationToken cancellationToken)
    {
        var before = await key.ReadAsync(database!, cancellationToken);
        var turnId = request is { Turn.Count: > 0, TurnId: { } id } && ThreadKey.IsId(id)
            && await new ThreadMessages(database!).MakeWayAsync(key, id, request.IsRedo, cancellationToken) ? id : null;
        var writer = new ThreadWriter(database!, key);
        var stored = (await writer.LoadAsync(cancellationToken))!;
        var answers = IsInTime(DateTimeOffset.FromUnixTimeMilliseconds(before.UpdatedAt)) ? AnswersTo(stored, request) : [];
        if (request.Turn.Count == 0 && answers.Count == 0 && (request.Answers.Count > 0 || !stored.IsReplying))
        {
            await writer.ReleaseAsync(CancellationToken.None);
            throw NothingWaits();
        }

        var (start, input) = request.Turn.Count > 0 ? (stored.Settled(), request.Turn) : (stored, answers);
        return new(start, input, CloseAsync) { Thread = writer, ThreadId = key.Id, TurnId = turnId };

        async Task CloseAsync(Checkpoint last)
        {
            try
            {
                await writer.ReleaseAsync(CancellationToken.None);
                if (last == start && request is { IsRedo: true, TurnId: { } redone }
                    && before.HeadId != (stored.Messages is [.., var head] ? head.MessageId : null))
                {
                    // Nothing took the place of the turn that was set aside.
                    await new ThreadMessages(database!).SelectAsync(key, redone, CancellationToken.None);
                }
            }
            finally
            {
                leave();
            }
        }
    }

    private bool IsInTime(DateTimeOffset asked) => time.GetUtcNow() - asked < options.Value.AnswerLifetime;

    private sealed record Kept(Checkpoint Checkpoint, DateTimeOffset At);
}
