using System.Collections.Immutable;
using LiveServer.Audio;

namespace LiveServer.Devices;

/// <summary>
/// Tells each microphone how loudly the speakers have played. It is shared by the whole process because the air is: a
/// microphone hears a speaker whether or not they are in the same chain.
/// </summary>
internal sealed class Room : IDisposable
{
    private static ImmutableArray<Room> Listeners = [];

    // The bits of a float, which order as integers do while it is not negative.
    private int _loudest;

    public Room() => ImmutableInterlocked.Update(ref Listeners, listeners => listeners.Add(this));

    /// <summary>Called from a speaker's callback, so it neither waits nor allocates.</summary>
    public static void OnPlayed(ReadOnlySpan<float> samples)
    {
        var level = BitConverter.SingleToInt32Bits(EchoGate.LevelOf(samples));
        foreach (var listener in Listeners)
        {
            var seen = 0;
            while (seen < level && Interlocked.CompareExchange(ref listener._loudest, level, seen) is var actual && actual != seen)
            {
                seen = actual;
            }
        }
    }

    /// <summary>The highest level played since the last call.</summary>
    public float TakeLoudest() => BitConverter.Int32BitsToSingle(Interlocked.Exchange(ref _loudest, 0));

    public void Dispose() => ImmutableInterlocked.Update(ref Listeners, listeners => listeners.Remove(this));
}
