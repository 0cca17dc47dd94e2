using System.Text;
using LiveServer.Cli;
using LiveServer.Cli.Talk;
using LiveServer.Cli.Traces;

namespace LiveServer.Tests.Traces;

public sealed class TraceFileTests : IDisposable
{
    // Never change this file: it stands for the traces that users already have.
    public static readonly string VersionOne = Repository.PathOf("tests/LiveServer.Tests/Traces/trace-v1.jsonl");

    private readonly Scratch _scratch = new();

    [Fact]
    public void Version_one_is_read_and_is_what_is_written()
    {
        var trace = TraceFormat.Read(VersionOne);
        byte[][] lines = [TraceFormat.LineOf(trace.Header), .. trace.Events.Select(TraceFormat.LineOf), TraceFormat.EndingLine("closed")];

        Assert.Equal(new("echo", "echo", "s1", TestClock.Origin, Metadata.Of("prefix", ">")), trace.Header);
        Assert.Equal(File.ReadAllText(VersionOne), string.Concat(lines.Select(line => Encoding.UTF8.GetString(line))));
    }

    [Fact]
    public void Each_stage_gets_its_share_of_the_wait_and_interrupted_sound_is_cut()
    {
        var trace = TraceFormat.Read(VersionOne);

        var turns = new TracePage(trace).Turns;

        Assert.Equal(
            [("open the door", "It is open.", 700, true), ("thanks", "You are welcome.", 70, false)],
            turns.Select(turn => (turn.Question!, $"{turn.Answer}", (int)turn.Latency!.Value.TotalMilliseconds, turn.WasInterrupted)));
        Assert.Equal(
            ["hearing 250", "model 100", "approval 200", "open 50", "model 20", "voice 80"],
            turns[0].Stages.Select(stage => $"{stage.Name} {stage.Length.TotalMilliseconds}"));
        Assert.Equal(1.1 * 16_000, new Track(trace, isInput: false).Samples.Count, tolerance: 1);
    }

    [Fact]
    public void A_transcript_that_trails_its_answer_still_times_it_and_a_greeting_has_no_latency()
    {
        var recorded = TraceFormat.Read(VersionOne);
        var heard = recorded.Events.Single(each => each.Part.IsHeard).Part;
        (int At, ProcessorPart Part)[] output =
            [(10, "Hello."), (20, StateParts.GenerationComplete), (600, "Yes."), (700, heard), (800, StateParts.GenerationComplete)];
        var events = recorded.Events.Where(each => each is { IsInput: true, Part.IsAudio: true })
            .Concat(output.Select(each => new TraceEvent(TimeSpan.FromMilliseconds(each.At), false, each.Part)));

        var turns = new TracePage(recorded with { Events = [.. events.OrderBy(each => each.At)] }).Turns;

        Assert.Equal([(null, null), ("open the door", 300)], turns.Select(turn => (turn.Question, turn.Latency?.TotalMilliseconds)));
    }

    [Fact]
    public void Sound_that_was_held_up_is_put_where_it_was_spoken_and_a_muted_spell_stays_a_gap()
    {
        int[] arrivals = [100, 200, 600, 601, 602, 603, 700, 5000, 5100];
        var tenth = AudioFormat.Listening.Encode(Sound.Tone(300, 16_000, 0.1));
        var events = arrivals.Select(at => new TraceEvent(TimeSpan.FromMilliseconds(at), true, tenth));

        var track = new Track(TraceFormat.Read(VersionOne) with { Events = [.. events] }, isInput: true);

        Assert.Equal(
            [0, 1, 2, 3, 4, 5, 6, 49, 50],
            track.Samples.Chunk(1600).Index().Where(each => Sound.Decibels(each.Item) > -20).Select(each => each.Index));
    }

    [Fact]
    public async Task A_replay_keeps_the_times_and_leaves_out_answers_to_calls_that_are_gone()
    {
        var clock = new TestClock();
        var replay = TraceFormat.Read(VersionOne).Replay(clock).RunAsync(Streams.Of());

        var parts = await clock.RunAsync(replay.AllAsync(), under: TimeSpan.FromSeconds(1));

        Assert.Equal(1080, clock.Elapsed.TotalMilliseconds);
        Assert.Equal(5, parts.Count(part => part.IsAudio));
        Assert.Equal(["thanks", ""], parts.Skip(5).Texts());
        Assert.True(parts[^1].IsAudioStreamEnd);
    }

    [Fact]
    public void A_file_saved_on_Windows_with_newer_lines_and_a_torn_end_gives_what_it_has()
    {
        var text = File.ReadAllText(VersionOne).Replace("{\"end\":\"closed\"}\n", "{\"newer\":1}\n\n{\"ms\":9000,\"in\":{\"pa");
        File.WriteAllText(_scratch.PathOf("t.jsonl"), text.ReplaceLineEndings("\r\n"), Encoding.Unicode);

        var trace = TraceFormat.Read(_scratch.PathOf("t.jsonl"));

        Assert.Equal(TraceFormat.Read(VersionOne).Events, trace.Events);
        Assert.StartsWith("The trace has no ending", Assert.Single(new TracePage(trace).Warnings));
    }

    [Theory]
    [InlineData("\"version\":1", "\"version\":2", ": The trace is of version 2")]
    [InlineData("liveserver-trace", "other", ": This is not a trace")]
    [InlineData("\"started\"", "\"begun\"", ": This is not a trace")]
    [InlineData("{\"ms\":550,", "{\"ms\":550", ":7: This line is damaged")]
    [InlineData("{\"ms\":550,", "{\"ms\":1e300,", ":7: This line is damaged. 'ms' must")]
    [InlineData("{\"text\":\"open the door\"}", "5", ":7: This line is damaged")]
    public void A_file_that_cannot_be_read_says_why(string good, string bad, string expected)
    {
        var path = _scratch.Write("t.jsonl", File.ReadAllText(VersionOne).Replace(good, bad));

        Assert.StartsWith(path + expected, Assert.Throws<UsageException>(() => TraceFormat.Read(path)).Message);
    }

    public void Dispose() => _scratch.Dispose();
}
