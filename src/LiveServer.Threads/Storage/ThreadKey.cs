using Microsoft.EntityFrameworkCore;

namespace LiveServer.Threads.Storage;

/// <summary>A thread as one user names it. Every query starts here, so that none can forget the owner.</summary>
internal sealed record ThreadKey(string Owner, string Id)
{
    public const int MaxIdLength = 128;

    /// <summary>Whether a client's text can be an id. PostgreSQL fails on a zero in a query.</summary>
    public static bool IsId(string text) => text.Length is > 0 and <= MaxIdLength && !text.AsSpan().ContainsAnyExceptInRange('!', '~');

    public Task<ThreadRow> ReadAsync(ThreadDatabase database, CancellationToken cancellationToken) =>
        ReadAsync(database, (_, thread) => Task.FromResult(thread), cancellationToken);

    /// <exception cref="ProcessorException">The user has no such thread, or the database failed.</exception>
    public Task<T> ReadAsync<T>(
        ThreadDatabase database,
        Func<ThreadsContext, ThreadRow, Task<T>> read,
        CancellationToken cancellationToken) =>
        MayExist(database).ReadAsync(async context => await read(context, await FindAsync(context)), cancellationToken);

    /// <summary>Changes the thread while no one else can.</summary>
    /// <exception cref="ProcessorException">The user has no such thread, or the database failed.</exception>
    public Task<T> WriteAsync<T>(
        ThreadDatabase database,
        Func<ThreadsContext, ThreadRow, Task<T>> write,
        CancellationToken cancellationToken) => MayExist(database).WriteAsync(
        async context =>
        {
            if (database.IsPostgres)
            {
                // An update that changes nothing takes the row's lock.
                await In(context).ExecuteUpdateAsync(set => set.SetProperty(thread => thread.Archived, thread => thread.Archived));
            }

            return await write(context, await FindAsync(context));
        },
        cancellationToken);

    private ThreadDatabase MayExist(ThreadDatabase database) =>
        IsId(Id) && !database.IsAbsent ? database : throw ThreadException.NoThread();

    private IQueryable<ThreadRow> In(ThreadsContext context) => context.Threads.Where(thread => thread.Id == Id && thread.Owner == Owner);

    private async Task<ThreadRow> FindAsync(ThreadsContext context) =>
        await In(context).SingleOrDefaultAsync() ?? throw ThreadException.NoThread();
}
