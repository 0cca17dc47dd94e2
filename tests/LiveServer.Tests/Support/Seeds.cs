namespace LiveServer.Tests.Support;

/// <summary>Runs a property on fixed seeds, and names the seed that breaks it.</summary>
internal static class Seeds
{
    public static async Task ForEachAsync(int count, Func<Random, Task> property)
    {
        for (var seed = 0; seed < count; seed++)
        {
            try
            {
                await property(new(seed)).Soon();
            }
            catch (Exception failure)
            {
                throw new InvalidOperationException($"The property fails for seed {seed}.", failure);
            }
        }
    }

    /// <summary>Cuts items into runs of 1 to <paramref name="longest"/>.</summary>
    public static IEnumerable<T[]> Cut<T>(this Random random, T[] items, int longest)
    {
        for (var start = 0; start < items.Length;)
        {
            var end = Math.Min(items.Length, start + random.Next(1, longest + 1));
            yield return items[start..end];
            start = end;
        }
    }
}
