namespace LiveServer.Benchmarks;

/// <summary>Prints figures beside their targets.</summary>
internal static class Report
{
    public static void AtMost(string what, double value, string unit, double target) =>
        Line(what, $"{Math.Round(value, value < 10 ? 2 : 1)} {unit}", $"at most {target} {unit}: {(value <= target ? "met" : "MISSED")}");

    public static void AtLeast(string what, double value, string unit, double target) =>
        Line(what, $"{value:0.#} {unit}", $"at least {target} {unit}: {(value >= target ? "met" : "MISSED")}");

    public static void Line(string what, string value, string note = "") => Console.WriteLine($"  {what,-62}{value,12}   {note}".TrimEnd());

    /// <summary>By nearest rank.</summary>
    public static double Percentile(this IReadOnlyCollection<double> values, double percent) =>
        values.Order().ElementAt(Math.Max(0, (int)Math.Ceiling(values.Count * percent / 100) - 1));

    public static double Share<T>(this IReadOnlyCollection<T> items, Func<T, bool> counts) => 100.0 * items.Count(counts) / items.Count;
}
