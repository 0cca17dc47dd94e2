using LiveServer.Cli.Catalog;
using LiveServer.Cli.Traces;
using LiveServer.Client;
using Microsoft.Extensions.Logging.Abstractions;

namespace LiveServer.Tests.Traces;

/// <summary>The clock stands still unless a test moves it, so nothing is written until the store closes: a disk that hangs.</summary>
public sealed class RecordingTests : IDisposable
{
    private static readonly ProcessorPart[] Talk = [.. Enumerable.Range(0, 100).Select(number => ProcessorPart.FromText($"{number}"))];

    private readonly Scratch _scratch = new();
    private readonly TestClock _clock = new();

    private TraceSettings Roomy => new(_scratch.PathOf("traces")) { MaxFileBytes = 1_000_000, MaxTotalBytes = 10_000_000 };

    private FileInfo[] Files => [.. new DirectoryInfo(Roomy.Folder).GetFiles("*Z-*.jsonl").OrderBy(file => file.Name)];

    [Fact]
    public async Task A_served_session_is_recorded_in_private_without_its_secrets_and_can_be_replayed()
    {
        using var server = Tool.Serve(["--trace", Roomy.Folder]);
        var address = new Uri(await server.ListeningAsync(), "/agents/echo");
        await using (var client = await LiveClient.ConnectAsync(address, new() { Config = Metadata.Of("prefix", ">").With("key", "hush") }))
        {
            await client.SendAsync("hello");
            await client.UntilAsync(part => part.Text == ">hello");
        }

        await Deadline.UntilAsync(() =>
            Files is [var only] && File.ReadAllText(only.FullName).EndsWith("\"closed\"}\n", StringComparison.Ordinal));
        var path = Files[0].FullName;

        Assert.Equal(new(0, "you:   hello\nagent: >hello\n", ""), await Tool.RunAsync("talk", "--input", path));
        Assert.Equal(0, (await Tool.RunAsync("trace", path)).ExitCode);
        Assert.DoesNotContain("hush", await File.ReadAllTextAsync(path));
        Assert.Equal(
            "700\n600\n600\n",
            (await Tool.RunAsync("stat", ["-c", "%a", Roomy.Folder, path, Path.ChangeExtension(path, "html")], null)).Output);
    }

    [Theory]
    [InlineData("full")]
    [InlineData("overrun")]
    public async Task At_a_limit_the_trace_stops_with_no_hole_and_the_call_loses_nothing(string ending)
    {
        await using (var store = Open(ending == "full" ? Roomy with { MaxFileBytes = 5000 } : Roomy with { MaxWaitingBytes = 4950 }))
        {
            Assert.Equal(Talk, await CallAsync(store, Processor.PassThrough));
        }

        var trace = TraceFormat.Read(Assert.Single(Files).FullName);
        var answers = trace.Events.Where(recorded => !recorded.IsInput).Select(recorded => recorded.Part).ToList();
        Assert.Equal(ending, trace.Ending);
        Assert.InRange(Files[0].Length, 4500, 5000);
        Assert.Equal(Talk.Take(answers.Count), answers);
    }

    [Theory]
    [InlineData(60_000, 100)]
    [InlineData(10_000_000, 2)]
    public async Task The_oldest_traces_make_room_across_restarts_and_other_files_are_left_alone(long maxBytes, int maxFiles)
    {
        Directory.CreateDirectory(Roomy.Folder);
        var other = _scratch.Write("traces/0-mine.jsonl", new('x', 100_000));
        foreach (var session in (string[])["a", "b", "c", "d"])
        {
            _clock.Advance(TimeSpan.FromSeconds(1));
            await using var store = Open(Roomy with { MaxTotalBytes = maxBytes, MaxFiles = maxFiles });
            await CallAsync(store, Processor.PassThrough, session);
        }

        Assert.Equal(["c", "d"], Files.Select(file => TraceFormat.Read(file.FullName).Header.Session));
        Assert.True(File.Exists(other));
    }

    [Fact]
    public async Task One_long_call_cannot_pass_the_total()
    {
        await using (var store = Open(Roomy with { MaxTotalBytes = 3000 }))
        {
            await CallAsync(store, Processor.PassThrough);
        }

        Assert.InRange(Assert.Single(Files).Length, 2500, 3000);
        Assert.Equal("full", TraceFormat.Read(Files[0].FullName).Ending);
    }

    [Fact]
    public async Task A_folder_that_breaks_costs_a_warning_and_recording_resumes_when_it_is_mended()
    {
        var log = new Microsoft.Extensions.Logging.Testing.FakeLoggerProvider();
        using var loggers = new Microsoft.Extensions.Logging.LoggerFactory([log]);
        await using (var store = new TraceStore(Roomy, loggers, _clock))
        {
            Directory.Delete(Roomy.Folder);
            _scratch.Write("traces", "a file in the folder's place");
            Assert.Equal(Talk, await CallAsync(store, Processor.PassThrough, "lost"));
            _clock.Advance(TimeSpan.FromSeconds(1));
            await Deadline.UntilAsync(() => log.Collector.Count > 0);
            File.Delete(Roomy.Folder);
            await CallAsync(store, Processor.PassThrough, "kept");
        }

        Assert.StartsWith("The trace of session lost stopped early", Assert.Single(log.Collector.GetSnapshot()).Message);
        Assert.Equal("kept", TraceFormat.Read(Assert.Single(Files).FullName).Header.Session);
    }

    [Fact]
    public async Task A_failure_passes_through_and_is_recorded_as_the_client_would_see_it()
    {
        await using (var store = Open(Roomy))
        {
            var failing = Processor.Create(input => input.Select(ProcessorPart (_) => throw new InvalidOperationException("hush")));
            await Assert.ThrowsAsync<InvalidOperationException>(() => CallAsync(store, failing));
        }

        var trace = TraceFormat.Read(Assert.Single(Files).FullName);
        Assert.Equal(("failed", ErrorCodes.ProcessorFailed), (trace.Ending, trace.Events[^1].Part.Error?.Code));
        Assert.DoesNotContain("hush", await File.ReadAllTextAsync(Files[0].FullName));
    }

    [Fact]
    public async Task A_folder_that_cannot_be_made_is_one_line_at_start_up()
    {
        var result = await Tool.RunAsync("serve", "--port", "0", "--trace", _scratch.Write("file", ""));

        Assert.Equal(1, result.ExitCode);
        Assert.StartsWith($"liveserver: {_scratch.PathOf("file")}: ", Assert.Single(result.Errors.Trim().Split('\n')));
    }

    public void Dispose() => _scratch.Dispose();

    private static Task<List<ProcessorPart>> CallAsync(TraceStore store, Processor agent, string session = "s") =>
        store.Record(agent, BuiltInAgents.Echo, session, Metadata.Empty).RunAsync(Streams.Of(Talk)).AllAsync();

    private TraceStore Open(TraceSettings settings) => new(settings, NullLoggerFactory.Instance, _clock);
}
