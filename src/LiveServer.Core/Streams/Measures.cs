using System.Diagnostics.Metrics;

namespace LiveServer;

/// <summary>What stages measure, wherever they run. The meter is named <c>LiveServer</c>.</summary>
internal static class Measures
{
    private static readonly Meter Meter = new("LiveServer");

    private static readonly Counter<long> Drops = Meter.CreateCounter<long>(
        "liveserver.parts.dropped", "{part}", "Parts that were discarded on purpose.");

    private static readonly Histogram<double> Stages = Meter.CreateHistogram<double>(
        "liveserver.stage.duration",
        "s",
        "How long each stage of a turn took.",
        tags: null,
        new() { HistogramBucketBoundaries = [0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2.5, 5, 10, 30, 60] });

    public static void CountDrops(string reason, int count)
    {
        if (count > 0)
        {
            Drops.Add(count, new KeyValuePair<string, object?>("reason", reason));
        }
    }

    public static void RecordStage(string stage, TimeSpan duration) =>
        Stages.Record(duration.TotalSeconds, new KeyValuePair<string, object?>("stage", stage));
}
