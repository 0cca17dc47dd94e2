using LiveServer.Agents.Conversations;
using LiveServer.Hosting;

namespace LiveServer.Threads.Sessions;

/// <summary>Offers a store to one call of a factory, and sees to it that the turns are stored whether or not it is taken.</summary>
internal sealed class StoreOffer(ICheckpointStore store)
{
    private bool _isTaken;

    public LiveSession Extend(LiveSession session) => session with
    {
        TakeStore = () =>
        {
            _isTaken = true;
            return store;
        },
    };

    public Processor Complete(Processor made) => _isTaken || made is null ? made! : new TurnRecorder(made, store);
}
