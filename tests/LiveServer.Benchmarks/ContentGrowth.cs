using System.Net;
using System.Text;
using System.Text.RegularExpressions;
using LiveServer.Content;

namespace LiveServer.Benchmarks;

/// <summary>How the processor time of the content processors grows from a long reply to ten times that. Linear growth is 10.</summary>
internal static partial class ContentGrowth
{
    private const int Usual = 100_000;
    private const int PartLength = 16;
    private const int MinRounds = 5;

    // Quick cases need more rounds before the runtime has finished optimising them.
    private static readonly TimeSpan MinTime = TimeSpan.FromSeconds(4);

    public static async Task RunAsync()
    {
        var validator = new JsonValidator(JsonContract.FromSchema("""{"additionalProperties": {"items": {"type": "integer"}}}"""));
        var blocks = new BlockExtractor();
        var page = "";
        using var fetcher = new UrlFetcher(new()
        {
            BlockLocalhost = false,
            Resolver = (_, _) => Task.FromResult(new[] { IPAddress.Loopback }),
            Connector = (_, _) => Task.FromResult<Stream>(new CannedPage(page)),
        });
        (string Name, Processor Processor, Func<int, string> Text)[] cases =
        [
            ("validate_json, prose", validator, Text("Some {plain} words. ")),
            ("validate_json, many values", validator, Text("{\"n\": [1]}\n")),
            ("validate_json, one value with conversions", validator, Text("\"12345\", ", "{\"n\": [", "1]}")),
            ("validate_json, one value full of errors", validator, Text("\"wrong\", ", "{\"n\": [", "1]}")),
            ("validate_json, brackets that never close", validator, Text("[{")),
            ("extract_blocks, prose", blocks, Text("Some plain words!!\n")),
            ("extract_blocks, many blocks", blocks, Text("!!start\n---\ntype: note\n---\nA line.\n!!end\n")),
            ("extract_blocks, one block", blocks, Text("A line of a long block.\n", "!!a:note\n", "!!end")),
            ("extract_blocks, a fence full of spaces", blocks, Text(" ", "```\n")),
            ("match", new PatternMatcher(Bracketed()) { Remove = true }, Text("A sentence of one very long line, with [a match]. ")),
            ("buffer_text and template", new TextBuffer() + new TextTemplate("<{{ text }}>"), Text("Some words. ")),
            ("fetch_urls, addresses in text", fetcher, Text("See (http://a.test/x). ")),
            ("fetch_urls, a page", fetcher, Page(Text("<p>Some <b>words</b> &amp; more.</p>"))),
            ("fetch_urls, a page of tags that never close", fetcher, Page(Text("<div><b>x"))),
        ];
        foreach (var (name, processor, text) in cases)
        {
            // The sizes take turns, so that both meet the same compiled code and the same neighbours on the machine.
            var (large, small, start) = (double.MaxValue, double.MaxValue, Environment.CpuUsage.TotalTime);
            for (var round = 0; round < MinRounds || Environment.CpuUsage.TotalTime - start < MinTime; round++)
            {
                large = Math.Min(large, await MeasureAsync(processor, text(10 * Usual), 1));
                small = Math.Min(small, await MeasureAsync(processor, text(Usual), 10));
            }

            Report.AtMost($"{name} ({small:0.#} to {large:0} ms)", large / small, "times", 15);
        }

        Func<int, string> Page(Func<int, string> html) => length =>
        {
            page = html(length);
            return "http://a.test/";
        };
    }

    private static Func<int, string> Text(string unit, string start = "", string end = "") =>
        length => start + string.Concat(Enumerable.Repeat(unit, length / unit.Length)) + end;

    /// <summary>Milliseconds for one run. Short runs are repeated, so that both sizes read as much text.</summary>
    private static async Task<double> MeasureAsync(Processor processor, string text, int repeats)
    {
        List<ProcessorPart> parts = [.. text.Chunk(PartLength).Select(piece => ProcessorPart.FromText(new(piece), Roles.Model))];
        GC.Collect();
        var before = Environment.CpuUsage.TotalTime;
        for (var run = 0; run < repeats; run++)
        {
            await processor.RunAsync(Streams.Of(parts)).CountAsync();
        }

        return (Environment.CpuUsage.TotalTime - before).TotalMilliseconds / repeats;
    }

    [GeneratedRegex(@"\[[^\]]+\]", RegexOptions.NonBacktracking)]
    private static partial Regex Bracketed();

    /// <summary>A connection that ignores the request and answers with a page, so that no network is measured.</summary>
    private sealed class CannedPage(string html)
        : MemoryStream(Encoding.UTF8.GetBytes($"HTTP/1.1 200 OK\r\nContent-Type: text/html\r\nConnection: close\r\n\r\n{html}"))
    {
        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) => default;
    }
}
