using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using LiveServer.Protocol;

namespace LiveServer.Cli.Traces;

/// <summary>The lines of a trace file: a header, an envelope for each part, and an ending. protocol/trace.md specifies them.</summary>
internal static class TraceFormat
{
    public const string Extension = ".jsonl";
    public const long MaxBytes = 1024 * 1024 * 1024;

    private const string Name = "liveserver-trace";
    private const int Version = 1;
    private const int MaxDepth = 256;

    // The longest that a timer can wait is not much more.
    private static readonly TimeSpan MaxTime = TimeSpan.FromDays(30);

    public static bool IsTraceName(string path) => path.EndsWith(Extension, StringComparison.OrdinalIgnoreCase);

    public static byte[] LineOf(TraceHeader header) => LineOf(Metadata.Of("format", Name).With("version", Version)
        .With("agent", header.Agent).With("model", header.Model).With("session", header.Session)
        .With("started", header.Started.ToString("O")).With("config", header.Config));

    public static byte[] LineOf(TraceEvent recorded)
    {
        var line = new ArrayBufferWriter<byte>((recorded.Part.Data.Length / 3 * 4) + 512);
        var direction = recorded.IsInput ? "in" : "out";
        Encoding.UTF8.GetBytes(FormattableString.Invariant($"{{\"ms\":{recorded.At.TotalMilliseconds:0.#},\"{direction}\":"), line);
        EnvelopeWriter.Write(recorded.Part, line);
        line.Write("}\n"u8);
        return line.WrittenSpan.ToArray();
    }

    public static byte[] EndingLine(string ending) => LineOf(Metadata.Of("end", ending));

    /// <exception cref="UsageException">The file is not a trace that this version reads.</exception>
    public static Trace Read(string path) => UsageException.ForFile(path, () =>
    {
        using var file = File.Open(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        using var lines = file.CanSeek && file.Length <= MaxBytes
            ? new StreamReader(file, Encoding.UTF8, detectEncodingFromByteOrderMarks: true)
            : throw new UsageException($"{path}: A trace must be a file of at most {MaxBytes} bytes.");
        return Read(path, lines);
    });

    private static byte[] LineOf(Metadata fields) => Encoding.UTF8.GetBytes($"{fields}\n");

    private static Trace Read(string path, StreamReader lines)
    {
        var envelopes = new EnvelopeReader(new() { MaxMessageBytes = int.MaxValue, MaxJsonDepth = MaxDepth });
        List<TraceEvent> events = [];
        TraceHeader? header = null;
        string? ending = null;
        for (var number = 1; lines.ReadLine() is { } text; number++)
        {
            try
            {
                if (string.IsNullOrWhiteSpace(text))
                {
                    continue;
                }

                var line = Metadata.FromJson(JsonElement.Parse(text, new() { MaxDepth = MaxDepth }));
                ending ??= line.GetString("end");
                if (header is null)
                {
                    header = HeaderOf(line, path);
                }
                else if (line.TryGetValue("in", out var envelope) || line.TryGetValue("out", out envelope))
                {
                    var part = envelopes.Read(new(JsonMarshal.GetRawUtf8Value(envelope).ToArray()));
                    events.Add(new(TimeOf(line), line.ContainsKey("in"), part));
                }
            }
            catch (JsonException) when (header is not null && lines.EndOfStream)
            {
                // The server is in the middle of this line, or was when it died.
            }
            catch (Exception wrong) when (wrong is JsonException or InvalidOperationException or EnvelopeException or FormatException)
            {
                throw header is null ? NotATrace(path) : new($"{path}:{number}: This line is damaged. {wrong.Message}");
            }
        }

        return new(header ?? throw NotATrace(path), [.. events.OrderBy(recorded => recorded.At)], ending);
    }

    private static TimeSpan TimeOf(Metadata line) => line.GetNumber("ms") is >= 0 and var time && time <= MaxTime.TotalMilliseconds
        ? TimeSpan.FromMilliseconds(time)
        : throw new FormatException($"'ms' must be a time of at most {MaxTime.Days} days.");

    private static TraceHeader HeaderOf(Metadata line, string path) =>
        line.GetString("format") != Name || line.GetNumber("version") is not { } version ? throw NotATrace(path)
        : version != Version ? throw new UsageException(
            $"{path}: The trace is of version {version}, and this liveserver reads version {Version}. Update liveserver.")
        : new(
            line.GetString("agent") ?? throw NotATrace(path),
            line.GetString("model") ?? "",
            line.GetString("session") ?? "",
            line.GetValueOrDefault("started").GetDateTimeOffset(),
            line.GetObject("config") ?? Metadata.Empty);

    private static UsageException NotATrace(string path) =>
        new($"{path}: This is not a trace. 'liveserver serve --trace DIR' writes them.");
}
