using LiveServer.Hosting;
using LiveServer.Hosting.Access;
using LiveServer.Hosting.Sessions;
using LiveServer.Threads.Storage;

namespace LiveServer.Threads.Sessions;

/// <summary>Joins a session to its thread.</summary>
internal sealed class ThreadBinder(ThreadDatabase database) : IThreadBinder
{
    public async Task<Refusal?> CheckAsync(string user, string threadId, CancellationToken cancellationToken)
    {
        try
        {
            await new ThreadKey(user, threadId).ReadAsync(database, cancellationToken);
            return null;
        }
        catch (ProcessorException failure)
        {
            return ThreadException.ToRefusal(failure);
        }
    }

    public async Task<Func<LiveSession, Task<Processor>>> BindAsync(
        Func<LiveSession, Task<Processor>> factory,
        string user,
        string threadId)
    {
        var writer = new ThreadWriter(database, new(user, threadId));

        // Now, since agents start in any order. If the database fails, the first load tries again and tells the client.
        await writer.ClaimAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return async session =>
        {
            var offer = new StoreOffer(writer);
            return offer.Complete(await factory(offer.Extend(session)));
        };
    }
}
