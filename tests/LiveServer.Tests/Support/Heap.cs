using System.Buffers;
using System.Collections;
using System.Reflection;

namespace LiveServer.Tests.Support;

/// <summary>Measures managed memory for the tests that look for leaks.</summary>
internal static class Heap
{
    /// <summary>The live bytes, without the arrays that the shared pools keep for each thread: those follow the machine's load.</summary>
    public static long Weigh()
    {
        DropThreadCaches(ArrayPool<byte>.Shared);
        DropThreadCaches(ArrayPool<char>.Shared);
        return GC.GetTotalMemory(forceFullCollection: true);
    }

    // The runtime does the same under memory pressure, and has no public way to ask for it.
    private static void DropThreadCaches(object pool)
    {
        var caches = pool.GetType().GetField("_allTlsBuckets", BindingFlags.Instance | BindingFlags.NonPublic)!.GetValue(pool)!;
        foreach (var cache in (IEnumerable)caches)
        {
            Array.Clear((Array)cache.GetType().GetProperty("Key")!.GetValue(cache)!);
        }
    }
}
