using LiveServer.Agents.Conversations;
using LiveServer.Hosting;

namespace LiveServer.Threads.Sessions;

/// <summary>Offers a store to one call of a factory, and sees to it that the turns are stored whether or not it is taken.</summary>
internal sealed class StoreOffer(ICheckpointStore store)
{
    public bool IsTaken { get; private set; }

    public LiveSession Extend(LiveSession session) => session with
    {
        TakeStore = () =>
        {
            IsTaken = true;
            return store;
        },
    };

    public Processor Complete(Processor made) => IsTaken || made is null ? made! : new TurnRecorder(made, store);
}
