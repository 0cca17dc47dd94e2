namespace LiveServer.Benchmarks;

/// <summary>How many real coffee orders the barista gets wholly right.</summary>
internal static class OrderAccuracy
{
    private static readonly int[] NoiseLevels = [6, 9, 12, 15, 18, 21, 24];

    public static async Task RunAsync(Uri address, CoffeeOrders? orders)
    {
        if (orders is null)
        {
            Console.WriteLine("  Needs --coffee FOLDER.");
            return;
        }

        var barista = new Uri(address, "/agents/barista");
        var heldOut = orders.HeldOut;
        var clean = await ScoreAsync(barista, heldOut, (speech, _) => Task.FromResult(speech));
        Report.AtLeast($"Every slot right, clean ({heldOut.Count} held-out clips)", clean.Share(result => result.Right), "%", 97);
        Report.AtMost("Cut short", clean.Share(result => result.Turns > 1), "%", 2);
        List<double> noisy = [];
        foreach (var level in NoiseLevels)
        {
            var results = await ScoreAsync(
                barista, heldOut, (speech, index) => orders.WithNoiseAsync(speech, level, (level * 1000) + index));
            noisy.Add(results.Share(result => result.Right));
            Report.Line($"Kitchen noise at {level} dB", $"{noisy[^1]:0.#} %");
        }

        Report.AtLeast("Kitchen noise, mean", noisy.Average(), "%", 92);
        var narrow = await ScoreAsync(barista, heldOut, (speech, _) => Task.FromResult(Sound.Decode(Sound.Microphone(speech, new(8000)))));
        Report.Line("Clean, cut to the band of a telephone (8 kHz)", $"{narrow.Share(result => result.Right):0.#} %");
    }

    private static async Task<(bool Right, int Turns)[]> ScoreAsync(
        Uri barista,
        List<(string Clip, Metadata Slots)> orders,
        Func<float[], int, Task<float[]>> prepare)
    {
        var results = new (bool, int)[orders.Count];
        await Parallel.ForAsync(0, orders.Count, async (index, _) =>
        {
            var parts = await Caller.UploadAsync(barista, await prepare(await Sound.ReadAsync(orders[index].Clip), index));
            var calls = parts.Select(part => part.FunctionCall).OfType<FunctionCall>().ToList();
            results[index] = (calls is [var only] && Spelled(only.Arguments) == Spelled(orders[index].Slots), parts.Count(Caller.IsWords));
        });
        return results;
    }

    // Some labels have stray spaces.
    private static string Spelled(Metadata slots) =>
        string.Join(';', slots.Select(slot => $"{slot.Key}={slot.Value.ToString().Trim()}").Order());
}
