using System.Security.Cryptography;
using Microsoft.AspNetCore.Http;
using Microsoft.EntityFrameworkCore;

namespace LiveServer.Threads.Storage;

/// <summary>Creates, lists, changes and deletes a user's threads.</summary>
internal sealed class ThreadList(ThreadDatabase database)
{
    private const int IdLength = 32;

    /// <summary>Whether the text has the form of the ids that threads are given.</summary>
    public static bool CouldBeId(string text) => text.Length == IdLength && text.All(char.IsAsciiHexDigitLower);

    /// <summary>Makes a thread, or returns the one that already has this local id.</summary>
    public async Task<ThreadRow> CreateAsync(string owner, string? localId, string? title, CancellationToken cancellationToken)
    {
        try
        {
            return await database.WriteAsync(CreateAsync, cancellationToken);
        }
        catch (ProcessorException raced) when (localId is not null && raced.InnerException is DbUpdateException)
        {
            return await database.WriteAsync(CreateAsync, cancellationToken);
        }

        async Task<ThreadRow> CreateAsync(ThreadsContext context)
        {
            var own = context.Threads.Where(thread => thread.Owner == owner);
            if (localId is not null && await own.SingleOrDefaultAsync(thread => thread.LocalId == localId, cancellationToken) is { } known)
            {
                return known;
            }

            if (await own.CountAsync(cancellationToken) >= database.Options.MaxThreadsPerUser)
            {
                throw new ThreadException(
                    StatusCodes.Status409Conflict,
                    $"You have {database.Options.MaxThreadsPerUser} threads, which is the limit. Delete some.");
            }

            var (id, now) = (RandomNumberGenerator.GetHexString(IdLength, lowercase: true), database.Now);
            return context.Add(new ThreadRow { Id = id, Owner = owner, LocalId = localId, Title = title, CreatedAt = now, UpdatedAt = now })
                .Entity;
        }
    }

    /// <summary>A page of threads, the most recently used first.</summary>
    public async Task<List<ThreadRow>> ListAsync(
        string owner,
        bool? archived,
        (long UpdatedAt, string Id)? after,
        int limit,
        CancellationToken cancellationToken)
    {
        var (time, id) = after ?? (long.MaxValue, "");
        return database.IsAbsent ? [] : await database.ReadAsync(
            context => context.Threads
                .Where(thread => thread.Owner == owner && (archived == null || thread.Archived == archived))
#pragma warning disable CA1309 // The database compares, and it has no form for a StringComparison.
                .Where(thread => thread.UpdatedAt < time || (thread.UpdatedAt == time && string.Compare(thread.Id, id) > 0))
#pragma warning restore CA1309
                .OrderByDescending(thread => thread.UpdatedAt).ThenBy(thread => thread.Id)
                .Take(limit)
                .Select(thread => new ThreadRow
                {
                    Id = thread.Id,
                    Owner = thread.Owner,
                    LocalId = thread.LocalId,
                    Title = thread.Title,
                    Archived = thread.Archived,
                    CreatedAt = thread.CreatedAt,
                    UpdatedAt = thread.UpdatedAt,
                })
                .ToListAsync(cancellationToken),
            cancellationToken);
    }

    public Task<ThreadRow> FetchAsync(ThreadKey key, CancellationToken cancellationToken) => key.ReadAsync(database, cancellationToken);

    public Task<ThreadRow> ChangeAsync(ThreadKey key, string? title, bool? archived, CancellationToken cancellationToken) => key.WriteAsync(
        database,
        (_, thread) =>
        {
            (thread.Title, thread.Archived) = (title ?? thread.Title, archived ?? thread.Archived);
            return Task.FromResult(thread);
        },
        cancellationToken);

    public Task DeleteAsync(ThreadKey key, CancellationToken cancellationToken) => key.WriteAsync(
        database,
        async (context, thread) =>
        {
            // Otherwise SQLite leaves the words in its free pages.
            await (database.IsPostgres ? Task.CompletedTask : context.Database.ExecuteSqlRawAsync("PRAGMA secure_delete = ON"));
            return context.Remove(thread);
        },
        cancellationToken);
}
